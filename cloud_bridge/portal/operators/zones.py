"""The zones at a glance, and one zone's day."""

from fastapi import Response
from sqlalchemy import func, select

from cloud_bridge.api.requests import Text
from cloud_bridge.database.tables import AlertRow, Member, Zone, ZoneHour
from cloud_bridge.demand.forecasts import adjustments
from cloud_bridge.jobs import queue
from cloud_bridge.operations.alerts import alerts
from cloud_bridge.portal.chart import unit_for
from cloud_bridge.portal.columns import outlook, today_charts
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.points import ZONE, TheZone, point_page
from cloud_bridge.portal.visit import Visit, router_for
from firmware_py.local_time import DAY_S

router = router_for("operator")


@router.get("/zones")
def zone_list(visit: Visit, q: Text = "", page: PageNumber = 1) -> Response:
    open_alarms = select(func.count()).where(
        AlertRow.point_id == Zone.id, AlertRow.resolved_s.is_(None)
    )
    query = select(Zone, open_alarms.scalar_subquery()).where(matching(q, Zone.name))
    zones = page_of(visit.session, query.order_by(Zone.name), page)
    rows = [
        (zone, zone.tz, outlook(visit.session, zone, visit.now_s), alarms)
        for zone, alarms in zones.rows
    ]
    unheeded = select(func.count()).where(
        AlertRow.resolved_s.is_(None), AlertRow.acknowledged_s.is_(None)
    )
    return visit.page(
        "operators/zones.html",
        zones=zones,
        rows=rows,
        unit=unit_for(visit.unit, *(ahead.columns for _, _, ahead, _ in rows if ahead)),
        unheeded=visit.session.scalar(unheeded),
    )


@router.get(ZONE)
def zone_today(visit: Visit, zone: TheZone) -> Response:
    session = visit.session
    latest = select(ZoneHour.silent).filter_by(zone_id=zone.id).order_by(ZoneHour.start_s.desc())
    return point_page(
        visit,
        zone,
        "operators/zone.html",
        **today_charts(session, zone, visit.now_s, visit.unit, zone.capacity_ml_per_h),
        alarms=session.scalars(alerts(zone, open_only=True).limit(5)).all(),
        is_adjusted=any(
            a.start_s < visit.now_s + DAY_S for a in adjustments(session, zone, visit.now_s)
        ),
        members=session.scalar(select(func.count()).where(Member.zone_id == zone.id)),
        silent=session.scalar(latest.limit(1)),
        job=session.scalar(queue.jobs(zone.name).filter_by(kind=queue.FORECAST).limit(1)),
    )


@router.post(ZONE + "/forecast")
def forecast_now(visit: Visit, zone: TheZone) -> Response:
    queue.request(visit.session, queue.FORECAST, zone.name, visit.user.name)
    return visit.done("A new forecast is on its way. Reload the page in a moment.")
