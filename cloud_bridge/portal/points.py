"""The meter or zone in a page's address, and the frame of tabs that its pages share."""

import re
from datetime import date
from typing import Annotated, Any

from fastapi import Depends, Response
from sqlalchemy import select

from cloud_bridge.accounts.tables import Ownership
from cloud_bridge.api import access
from cloud_bridge.api.local_days import day_of
from cloud_bridge.api.requests import Key
from cloud_bridge.api.units import Unit
from cloud_bridge.database.tables import Meter, Point, Zone
from cloud_bridge.fleet.devices import known_meter
from cloud_bridge.portal.visit import Visit

METER, ZONE = "/meters/{point_id}", "/zones/{point_id}"


def _meter(visit: Visit, point_id: Key) -> Meter:
    return access.meter_for(visit.session, visit.user, point_id)


def _zone(visit: Visit, point_id: Key) -> Zone:
    return access.zone_for(visit.session, visit.user, point_id)


def _point(visit: Visit, point_id: Key) -> Meter | Zone:
    return access.point_for(visit.request, visit.session, visit.user, point_id)


TheMeter = Annotated[Meter, Depends(_meter)]
TheZone = Annotated[Zone, Depends(_zone)]
ThePoint = Annotated[Meter | Zone, Depends(_point)]


def meters_at(visit: Visit, paths: str) -> list[Meter]:
    """The meters in a typed list of DEVICE/METER. A slip of the finger must not make a new one."""
    return [known_meter(visit.session, path) for path in re.findall(r"[^\s,;]+", paths)]


def typed_unit(visit: Visit, point: Point) -> Unit:
    """That of the forms on a point's pages. It cannot follow the figures, which change."""
    return visit.unit.bulk if isinstance(point, Zone) else visit.unit


def today_at(visit: Visit, point: Point) -> date:
    return day_of(visit.now_s, point.tz)


def point_page(visit: Visit, point: Point, template: str, /, **context: Any) -> Response:
    context.update(point=point, here=f"/{point.kind}s/{point.id}", today=today_at(visit, point))
    another = select(Ownership).where(
        Ownership.user_id == visit.user.id, Ownership.meter_id != point.id
    )
    context.update(has_several_meters=visit.session.scalar(select(another.exists())))
    return visit.page(template, tz=point.tz, **context)
