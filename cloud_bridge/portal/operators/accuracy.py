"""How the issued forecasts scored, against the benchmarks."""

from zoneinfo import ZoneInfo

from fastapi import Response
from sqlalchemy import select

from cloud_bridge.api.local_days import day_of
from cloud_bridge.api.requests import Days, Text
from cloud_bridge.database.tables import Device, Group, Score, Zone
from cloud_bridge.demand import accuracy
from cloud_bridge.fleet.deliveries import meter_ids
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.points import METER, ZONE, ThePoint, point_page
from cloud_bridge.portal.visit import Visit, router_for
from firmware_py.local_time import DAY_S

router = router_for("operator")


@router.get("/accuracy")
def of_zones(visit: Visit, days: Days = 28, q: Text = "", page: PageNumber = 1) -> Response:
    query = select(Zone).where(matching(q, Zone.name)).order_by(Zone.name)
    zones, span_s = page_of(visit.session, query, page), _span_s(visit, days)
    rows = [
        (zone.name, f"/zones/{zone.id}/accuracy", accuracy.accuracy(visit.session, zone, *span_s))
        for zone in zones.rows
    ]
    return visit.page("operators/accuracy.html", of="Zone", listed=zones, rows=rows, **_terms(days))


@router.get("/accuracy/groups")
def of_groups(visit: Visit, days: Days = 28, q: Text = "", page: PageNumber = 1) -> Response:
    query = select(Group.name).where(matching(q, Group.name)).order_by(Group.name)
    groups, within = (
        page_of(visit.session, query, page),
        accuracy.days_within(*_span_s(visit, days)),
    )
    rows = []
    for name in groups.rows:
        theirs = Score.point_id.in_(meter_ids(Device.group == name))
        rows.append((name, None, accuracy.accuracy_of(visit.session, theirs, within)))
    return visit.page(
        "operators/accuracy.html", of="Group", listed=groups, rows=rows, **_terms(days)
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
        **_terms(days),
    )


def _terms(days: int) -> dict[str, object]:
    benchmarks = {"hourly": accuracy.HOURLY_BENCHMARK, "daily": accuracy.DAILY_BENCHMARK}
    return {"days": days, "benchmarks": benchmarks}


def _span_s(visit: Visit, days: int) -> tuple[int, int]:
    return visit.now_s - days * DAY_S, visit.now_s
