"""A day, a week or a month of a meter or a zone, and their data as files."""

from fastapi import Response

from cloud_bridge.accounts.users import ROLES
from cloud_bridge.api import spreadsheets
from cloud_bridge.api.requests import Day, database_of
from cloud_bridge.portal.chart import Chart, unit_for
from cloud_bridge.portal.columns import day_columns, hour_columns
from cloud_bridge.portal.periods import Period, Span
from cloud_bridge.portal.points import ThePoint, point_page, today_at
from cloud_bridge.portal.visit import Visit, router_for

router = router_for(*ROLES)


@router.get("/history")
def history(visit: Visit, point: ThePoint, span: Span = "week", day: Day | None = None) -> Response:
    day = day or today_at(visit, point)
    period = Period.around(day, span)
    if span == "day":
        columns = hour_columns(visit.session, point, day)
    else:
        columns = day_columns(visit.session, point, period.days, visit.now_s)
    unit = unit_for(visit.unit, columns)
    # An average over days that are partly missing, or not over yet, would flatter.
    whole_ml = [
        column.total_ml
        for column, each in zip(columns, period.days, strict=False)
        if column.total_ml is not None
        and each < today_at(visit, point)
        and "missing" not in column.note
    ]
    return point_page(
        visit,
        point,
        "everyone/history.html",
        period=period,
        day=day,
        unit=unit,
        chart=Chart(columns, unit),
        daily_ml=sum(whole_ml) / len(whole_ml) if whole_ml and span != "day" else None,
    )


@router.get("/hours.csv")
def hours_file(visit: Visit, point: ThePoint) -> Response:
    return spreadsheets.hours_file(database_of(visit.request), point, visit.unit)


@router.get("/forecast.csv")
def forecast_file(visit: Visit, point: ThePoint) -> Response:
    return spreadsheets.forecast_file(visit.session, point, visit.unit)
