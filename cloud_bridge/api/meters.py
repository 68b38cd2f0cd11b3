"""Meters and their events."""

from datetime import datetime
from typing import Self

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import select

from cloud_bridge.accounts.users import visible_meters
from cloud_bridge.api import spreadsheets
from cloud_bridge.api.access import HOUSEHOLD, audit_if_staff, event_of
from cloud_bridge.api.callers import Caller, TheMeter, answers_in, only
from cloud_bridge.api.moments import Span, local
from cloud_bridge.api.paging import Cursor, Listing, named
from cloud_bridge.api.requests import BigKey, EndUse, Text, Transaction, database_of
from cloud_bridge.api.units import UNITS, UnitName
from cloud_bridge.api.usage import begins_within
from cloud_bridge.database import tables
from cloud_bridge.database.tables import Device, EventRow
from cloud_bridge.demand import homes
from firmware_py.end_use.classes import END_USES

router = APIRouter(prefix="/meters")


class Meter(BaseModel):
    id: int
    name: str = Field(description="Unique within its device.")
    device_id: int
    device: str = Field(description="Its device's name.")
    timezone: str

    @classmethod
    def of(cls, meter: tables.Meter) -> Self:
        device = meter.device
        return cls(
            id=meter.id,
            name=meter.name,
            device_id=device.id,
            device=device.name,
            timezone=device.timezone,
        )


class Event(BaseModel):
    id: int
    start: datetime
    end: datetime
    volume_ml: int
    end_use: str = Field(description="As corrected, if it was.")
    detected_as: str
    confidence_percent: int = Field(description="The device's, in what it detected.")

    @classmethod
    def of(cls, event: EventRow, meter: tables.Meter) -> Self:
        return cls(
            id=event.id,
            start=local(event.start_s, meter),
            end=local(event.end_s, meter),
            volume_ml=event.volume_ml,
            end_use=END_USES[event.label],
            detected_as=END_USES[event.end_use],
            confidence_percent=event.confidence,
        )


class EventChange(BaseModel, extra="forbid"):
    end_use: EndUse


@router.get("")
def list_meters(
    user: Caller,
    session: Transaction,
    cursor: Cursor,
    device: Text | None = None,
    name: Text | None = None,
) -> Listing[Meter]:
    """A customer's own meters; for staff, all."""
    query = visible_meters(user).join(Device)
    query = query.where(named(Device.name, device), named(tables.Meter.name, name))
    return cursor.page(session, query, tables.Meter.id, Meter.of)


@router.get("/{id}")
def get_meter(meter: TheMeter) -> Meter:
    return Meter.of(meter)


@router.delete("/{id}/data", dependencies=only("operator"), status_code=204)
def delete_data(user: Caller, session: Transaction, meter: TheMeter) -> None:
    """For a change of occupant: deletes what is stored of the meter. It goes on measuring."""
    homes.delete_meter_data(session, meter, user.name)


@router.get("/{id}/events", dependencies=only(*HOUSEHOLD))
def list_events(
    meter: TheMeter, session: Transaction, cursor: Cursor, span_s: Span
) -> Listing[Event]:
    """In the order in which they were stored."""
    query = select(EventRow).where(EventRow.meter_id == meter.id, begins_within(*span_s))
    return cursor.page(session, query, EventRow.id, lambda event: Event.of(event, meter))


@router.patch("/{id}/events/{event_id}", dependencies=only(*HOUSEHOLD))
def correct_event(
    user: Caller, meter: TheMeter, session: Transaction, event_id: BigKey, change: EventChange
) -> Event:
    event = event_of(session, meter, event_id)
    homes.correct_event(session, event, END_USES.index(change.end_use))
    audit_if_staff(session, user, meter, "corrected an event")
    return Event.of(event, meter)


@router.get("/{id}/events.csv", dependencies=only(*HOUSEHOLD), **answers_in("text/csv"))
def download_events(request: Request, meter: TheMeter, unit: UnitName = "litres") -> Response:
    """Every stored event."""
    return spreadsheets.events_file(database_of(request), meter, UNITS[unit])
