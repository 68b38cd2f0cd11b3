"""Finds a meter by its name, without making one as `meter_at` does."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Device, Meter
from firmware_py.errors import InputError


def known_meter(session: Session, path: str) -> Meter:
    device, _, name = path.partition("/")
    query = select(Meter).join(Device).where(Device.name == device, Meter.name == name)
    meter = session.scalar(query) if path.isprintable() else None
    if meter is None:
        raise InputError(f"there is no meter {path!r:.140}. Name one as DEVICE/METER.")
    return meter
