"""Areas by name."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.database.statements import insert_new
from cloud_bridge.database.tables import Area
from firmware_py.errors import InputError
from firmware_py.wire.envelopes import check_name


def ensure_area(session: Session, name: str, timezone: str) -> str:
    """An area comes into being with its first device or zone, and takes its time zone."""
    insert_new(session, Area, [{"name": check_name(name, "an area's name"), "timezone": timezone}])
    return name


def area_named(session: Session, name: str) -> Area:
    area = session.get(Area, check_name(name, "an area's name"))
    if area is None:
        known = ", ".join(session.scalars(select(Area.name).order_by(Area.name).limit(20)))
        raise InputError(f"no device or zone is in an area {name}. There are: {known or 'none'}.")
    return area
