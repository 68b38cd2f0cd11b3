"""How the issued forecasts scored, against the benchmarks."""

from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import Response
from pydantic import Field
from sqlalchemy import select

from cloud_bridge.api.local_days import day_of
from cloud_bridge.api.requests import Text
from cloud_bridge.database.tables import Zone
from cloud_bridge.demand import accuracy
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.points import METER, ZONE, ThePoint, point_page
from cloud_bridge.portal.visit import Visit, router_for
from firmware_py.local_time import DAY_S

router = router_for("operator")

Days = Annotated[int, Field(ge=1, le=366)]
_BENCHMARKS = {"hourly": accuracy.HOURLY_BENCHMARK, "daily": accuracy.DAILY_BENCHMARK}


@router.get("/accuracy")
def of_zones(visit: Visit, days: Days = 28, q: Text = "", page: PageNumber = 1) -> Response:
    query = select(Zone).where(matching(q, Zone.name)).order_by(Zone.name)
    zones, span_s = page_of(visit.session, query, page), _span_s(visit, days)
    rows = [(zone, accuracy.accuracy(visit.session, zone, *span_s)) for zone in zones.rows]
    return visit.page(
        "operators/accuracy.html", zones=zones, rows=rows, days=days, benchmarks=_BENCHMARKS
    )


@router.get(METER + "/accuracy")
@router.get(ZONE + "/accuracy")
def of_point(visit: Visit, point: ThePoint, days: Days = 28) -> Response:
    by_day = accuracy.accuracy_by_day(visit.session, point, *_span_s(visit, days))
    return point_page(
        visit,
        point,
        "operators/point_accuracy.html",
        overall=accuracy.accuracy(visit.session, point, *_span_s(visit, days)),
        rows=[
            (day_of(day_s, ZoneInfo("UTC")), scores) for day_s, scores in reversed(by_day.items())
        ],
        days=days,
        benchmarks=_BENCHMARKS,
    )


def _span_s(visit: Visit, days: int) -> tuple[int, int]:
    return visit.now_s - days * DAY_S, visit.now_s
