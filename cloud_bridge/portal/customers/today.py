"""A meter's first page: the day ahead, and today against its forecast."""

from fastapi import Response

from cloud_bridge.accounts.users import ROLES
from cloud_bridge.api.access import HOUSEHOLD
from cloud_bridge.database.tables import Home
from cloud_bridge.operations.alerts import alerts
from cloud_bridge.portal.columns import today_charts
from cloud_bridge.portal.customers.month import month_so_far
from cloud_bridge.portal.points import METER, TheMeter, point_page
from cloud_bridge.portal.visit import Visit, router_for

router = router_for(*ROLES, prefix=METER)


@router.get("")
def today(visit: Visit, meter: TheMeter) -> Response:
    session, is_household = visit.session, visit.user.role in HOUSEHOLD
    open_alerts = alerts(meter, open_only=True).limit(3)
    return point_page(
        visit,
        meter,
        "customers/today.html",
        **today_charts(session, meter, visit.now_s, visit.unit),
        month=month_so_far(session, meter, visit.now_s),
        alerts=session.scalars(open_alerts).all() if is_household else [],
        home=session.get(Home, meter.id) if is_household else None,
    )
