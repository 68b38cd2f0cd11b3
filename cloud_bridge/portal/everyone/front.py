"""Where each role starts, and the list of meters."""

from fastapi import Response
from fastapi.responses import RedirectResponse
from sqlalchemy.orm import contains_eager

from cloud_bridge.accounts.users import ROLES, visible_meters
from cloud_bridge.api.requests import Text
from cloud_bridge.database.tables import Device, Meter
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.visit import Visit, router_for

router = router_for(*ROLES)


@router.get("/")
def front(visit: Visit) -> Response:
    start = {"operator": "/zones", "technician": "/devices"}.get(visit.user.role)
    if start is None:
        own = visit.session.scalars(visible_meters(visit.user).limit(2)).all()
        start = f"/meters/{own[0].id}" if len(own) == 1 else "/meters"
    return RedirectResponse(start, 303)


@router.get("/meters")
def meters(visit: Visit, q: Text = "", page: PageNumber = 1) -> Response:
    query = visible_meters(visit.user).join(Meter.device).options(contains_eager(Meter.device))
    query = query.where(matching(q, Device.name + "/" + Meter.name))
    listed = page_of(visit.session, query.order_by(Device.name, Meter.name), page)
    return visit.page("everyone/meters.html", meters=listed)
