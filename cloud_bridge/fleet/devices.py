"""Enrolling devices and finding their meters."""

import time

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from cloud_bridge import checks
from cloud_bridge.areas.registry import ensure_area
from cloud_bridge.credentials import broker_hash, matches_broker_hash, new_secret
from cloud_bridge.database.statements import insert_new
from cloud_bridge.database.tables import Deployment, Device, Group, Meter
from cloud_bridge.defaults import DEFAULT
from cloud_bridge.fleet.deliveries import CALENDAR, WEATHER, introduce_meter, meter_ids, owe
from cloud_bridge.fleet.deployments import catch_up
from cloud_bridge.fleet.keys import current_keys
from cloud_bridge.operations import alerts, audit
from firmware_py.errors import InputError
from firmware_py.wire.envelopes import check_name
from firmware_py.wire.health import MAX_METERS


def enrol(
    session: Session,
    name: str,
    timezone: str,
    *,
    group: str = DEFAULT,
    area: str = DEFAULT,
    canary: bool = False,
    actor: str = audit.COMMAND_LINE,
) -> str:
    """Returns the device's MQTT password, which cannot be shown again."""
    if find_device(session, check_name(name, "a device's name")):
        raise InputError(f"there is already a device {name}")
    password = new_secret()
    device = Device(
        name=name, password_hash=broker_hash(password), key_ids=current_keys(session).ids
    )
    detail = _place(session, device, timezone, group, area, canary)
    session.add(device)
    audit.record(session, actor, "enrolled a device", name, detail)
    return password


def change_device(
    session: Session, device: Device, timezone: str, group: str, area: str, canary: bool, actor: str
) -> None:
    detail = _place(session, device, timezone, group, area, canary)
    session.flush()
    for subject in (CALENDAR, WEATHER):
        owe(session, subject, meter_ids(Device.id == device.id))
    catch_up(session, device)
    audit.record(session, actor, "changed a device", device.name, detail)


def renew_password(session: Session, device: Device, actor: str) -> str:
    """Returns the new password. It also lets a revoked device in again."""
    password = new_secret()
    device.password_hash = broker_hash(password)
    if device.revoked_s is not None:
        # It does not raise again what it takes to be open, and it will end those that are over.
        alerts.reopen_all(session, meter_ids(Device.id == device.id), device.revoked_s)
        device.revoked_s = None
        catch_up(session, device)
    audit.record(session, actor, "renewed a device's password", device.name)
    return password


def revoke(session: Session, device: Device, actor: str) -> None:
    """From now on nothing is taken from the device or sent to it. Its data stay."""
    theirs = meter_ids(Device.id == device.id)
    device.revoked_s, device.online = device.revoked_s or int(time.time()), False
    alerts.resolve_all(session, theirs, device.revoked_s)
    # Or a roll-out would wait for its answer for ever.
    session.execute(delete(Deployment).where(Deployment.meter_id.in_(theirs)))
    audit.record(session, actor, "revoked a device", device.name)


def find_device(session: Session, name: str) -> Device | None:
    return session.scalar(select(Device).filter_by(name=name)) if name.isprintable() else None


def device_named(session: Session, name: str) -> Device:
    device = find_device(session, name)
    if device is None:
        raise InputError(f"there is no device {name!r:.80}")
    return device


def is_device_password(session: Session, name: str, password: str) -> bool:
    device = find_device(session, name)
    if device is None or device.is_revoked:
        return False
    return matches_broker_hash(password, device.password_hash)


def meter_of(session: Session, device: Device, name: str) -> Meter:
    """A meter comes into being when it is first named."""
    check_name(name, "a meter's name")
    meter = session.scalar(select(Meter).filter_by(device_id=device.id, name=name))
    if meter is None:
        count = session.scalar(select(func.count(Meter.id)).where(Meter.device_id == device.id))
        if count and count >= MAX_METERS:
            raise InputError(f"{device.name} already has the limit of {MAX_METERS} meters")
        meter = Meter(device=device, name=name)
        session.add(meter)
        session.flush()
        introduce_meter(session, meter.id)
        catch_up(session, device)
    return meter


def known_meter(session: Session, path: str) -> Meter:
    device, _, name = path.partition("/")
    query = select(Meter).join(Device).where(Device.name == device, Meter.name == name)
    meter = session.scalar(query) if path.isprintable() else None
    if meter is None:
        raise InputError(f"there is no meter {path!r:.140}. Name one as DEVICE/METER.")
    return meter


def meter_at(session: Session, path: str) -> Meter:
    """Unlike `known_meter`, it makes a meter that has yet to report."""
    device_name, _, name = path.partition("/")
    device = find_device(session, device_name)
    if device is None or not name:
        raise InputError(f"{path!r:.140} is not DEVICE/METER of an enrolled device")
    return meter_of(session, device, name)


def _place(
    session: Session, device: Device, timezone: str, group: str, area: str, canary: bool
) -> str:
    insert_new(session, Group, [{"name": check_name(group, "a group's name")}])
    ensure_area(session, area, checks.timezone(timezone))
    device.timezone, device.group, device.area, device.canary = timezone, group, area, canary
    return f"{timezone}, group {group}, area {area}{', canary' if canary else ''}"
