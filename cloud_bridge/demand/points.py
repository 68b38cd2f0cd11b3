"""Meters and zones by name."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Device, Meter, Point
from cloud_bridge.zones.registry import zone_named
from firmware_py.errors import InputError


def point_at(session: Session, path: str) -> Point:
    """`path` is DEVICE/METER or a zone's name. It must exist."""
    return known_meter(session, path) if "/" in path else zone_named(session, path)


def known_meter(session: Session, path: str) -> Meter:
    device, _, name = path.partition("/")
    query = select(Meter).join(Device).where(Device.name == device, Meter.name == name)
    meter = session.scalar(query) if path.isprintable() else None
    if meter is None:
        raise InputError(f"there is no meter {path!r:.140}. Name one as DEVICE/METER.")
    return meter
