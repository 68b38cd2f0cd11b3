"""Which meters and zones a user reaches. Pages and the API both ask here."""

from collections.abc import Collection

from fastapi import HTTPException, Request
from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.accounts.tables import User
from cloud_bridge.accounts.users import Role, visible_meters
from cloud_bridge.api.requests import found
from cloud_bridge.database.tables import EventRow, Meter, Zone
from cloud_bridge.operations import audit
from firmware_py.errors import InputError

# Events, alerts and absences tell how people live, which no technician needs to know.
HOUSEHOLD: tuple[Role, ...] = ("customer", "operator")
STAFF: tuple[Role, ...] = ("technician", "operator")


def require(user: User, *roles: Role) -> None:
    if user.role not in roles:
        raise HTTPException(403, f"This is not open to {user.role}s.")


def audit_if_staff(session: Session, user: User, meter: Meter, action: str) -> None:
    """What customers do with their own home is not recorded. What is done for them is."""
    if user.role != "customer":
        audit.record(session, user.name, action, meter)


def meter_for(session: Session, user: User, meter_id: int) -> Meter:
    return found(session.scalar(visible_meters(user).where(Meter.id == meter_id)))


def meters_with_ids(session: Session, meter_ids: Collection[int]) -> list[Meter]:
    """For operators, who reach all meters."""
    meters = list(session.scalars(select(Meter).where(Meter.id.in_(meter_ids)).order_by(Meter.id)))
    if unknown := set(meter_ids) - {meter.id for meter in meters}:
        raise InputError(f"there is no meter with the id {min(unknown)}")
    return meters


def event_of(session: Session, meter: Meter, event_id: int) -> EventRow:
    return found(session.scalar(select(EventRow).filter_by(id=event_id, meter_id=meter.id)))


def zone_for(session: Session, user: User, zone_id: int) -> Zone:
    require(user, "operator")
    return found(session.get(Zone, zone_id))


def point_for(request: Request, session: Session, user: User, point_id: int) -> Meter | Zone:
    """For a route that hangs both under /meters and under /zones."""
    return (zone_for if "/zones/" in request.url.path else meter_for)(session, user, point_id)
