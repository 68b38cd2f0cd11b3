"""Enrolling devices and finding their meters."""

import hmac
from zoneinfo import available_timezones

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from cloud_bridge.credentials import digest, new_secret
from cloud_bridge.database.tables import Device, Meter
from firmware_py.errors import InputError
from firmware_py.wire.envelopes import check_name

MAX_METERS = 1000  # Of one device.


def enrol(session: Session, name: str, timezone: str, group: str = "default") -> str:
    """Returns the device's MQTT password, which cannot be shown again."""
    check_name(name, "a device's name")
    check_name(group, "a group's name")
    if timezone not in available_timezones():
        raise InputError(f"{timezone} is no time zone. Try one like Europe/Rome.")
    if find_device(session, name):
        raise InputError(f"there is already a device {name}")
    secret = new_secret()
    session.add(Device(name=name, secret_sha256=digest(secret), timezone=timezone, group=group))
    return secret


def find_device(session: Session, name: str) -> Device | None:
    return session.scalar(select(Device).filter_by(name=name))


def is_device_password(session: Session, name: str, password: str) -> bool:
    device = find_device(session, name)
    return device is not None and hmac.compare_digest(device.secret_sha256, digest(password))


def meter_of(session: Session, device: Device, name: str) -> Meter:
    """A meter comes into being when it is first named."""
    meter = session.scalar(select(Meter).filter_by(device_id=device.id, name=name))
    if meter is None:
        check_name(name, "a meter's name")
        count = session.scalar(select(func.count(Meter.id)).filter_by(device_id=device.id))
        if count and count >= MAX_METERS:
            raise InputError(f"{device.name} already has the limit of {MAX_METERS} meters")
        meter = Meter(device=device, name=name)
        session.add(meter)
        session.flush()
    return meter


def meter_at(session: Session, path: str) -> Meter:
    device_name, _, name = path.partition("/")
    device = find_device(session, device_name)
    if device is None or not name:
        raise InputError(f"{path} is not DEVICE/METER of an enrolled device")
    return meter_of(session, device, name)
