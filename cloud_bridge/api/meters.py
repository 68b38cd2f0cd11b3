"""Meters, their events and their alerts."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from sqlalchemy import select

from cloud_bridge.accounts.users import visible_meters
from cloud_bridge.api import schemas, spreadsheets
from cloud_bridge.api.access import HOUSEHOLD, audit_if_staff, event_of
from cloud_bridge.api.callers import Caller, TheMeter, only
from cloud_bridge.api.paging import Cursor, Listing
from cloud_bridge.api.requests import (
    BigKey,
    EndUse,
    Moment,
    Text,
    Transaction,
    database_of,
    found,
    seconds,
)
from cloud_bridge.api.units import UNITS, UnitName
from cloud_bridge.database.tables import AlertRow, Device, EventRow, Meter
from cloud_bridge.demand import homes
from cloud_bridge.operations import alerts
from firmware_py.end_use.classes import END_USES

router = APIRouter()


@router.get("/meters")
def meters(
    user: Caller, session: Transaction, cursor: Cursor, device: Text = ""
) -> Listing[schemas.Meter]:
    """A customer's own meters; for staff, all."""
    query = visible_meters(user)
    query = query.join(Device).where(Device.name == device) if device else query
    return cursor.page(session, query, Meter.id, schemas.Meter.of)


@router.get("/meters/{id}")
def meter(meter: TheMeter) -> schemas.Meter:
    return schemas.Meter.of(meter)


@router.get("/meters/{id}/events", dependencies=only(*HOUSEHOLD))
def events(
    meter: TheMeter,
    session: Transaction,
    cursor: Cursor,
    start: Moment | None = None,
    end: Moment | None = None,
) -> Listing[schemas.Event]:
    """The events that overlap the span, in the order in which they were stored."""
    query = select(EventRow).where(
        EventRow.meter_id == meter.id,
        EventRow.end_s > seconds(start),
        EventRow.start_s < seconds(end, 2**40),
    )
    return cursor.page(session, query, EventRow.id, lambda event: schemas.Event.of(event, meter))


@router.patch("/meters/{id}/events/{event_id}", dependencies=only(*HOUSEHOLD))
def correct_event(
    user: Caller,
    meter: TheMeter,
    session: Transaction,
    event_id: BigKey,
    end_use: Annotated[EndUse, Body(embed=True)],
) -> schemas.Event:
    event = event_of(session, meter, event_id)
    homes.correct_event(session, event, END_USES.index(end_use))
    audit_if_staff(session, user, meter, "corrected an event")
    return schemas.Event.of(event, meter)


@router.get(
    "/meters/{id}/events.csv",
    dependencies=only(*HOUSEHOLD),
    response_class=spreadsheets.CsvResponse,
)
def events_file(request: Request, meter: TheMeter, unit: UnitName = "litres") -> Response:
    """Every stored event."""
    return spreadsheets.events_file(database_of(request), meter, UNITS[unit])


@router.get("/alerts", dependencies=only(*HOUSEHOLD))
def alert_list(
    user: Caller, session: Transaction, cursor: Cursor, open: bool = False
) -> Listing[schemas.Alert]:
    """Those of a customer's own meters; for operators, those of all meters and zones."""
    query = alerts.alerts(open_only=open)
    if user.role == "customer":
        query = query.where(AlertRow.point_id.in_(visible_meters(user).with_only_columns(Meter.id)))
    return cursor.page(session, query, AlertRow.id, schemas.Alert.of)


@router.post("/alerts/{alert_id}/acknowledge", dependencies=only("operator"))
def acknowledge(user: Caller, session: Transaction, alert_id: BigKey) -> schemas.Alert:
    alert = found(session.get(AlertRow, alert_id))
    alerts.acknowledge(session, alert, user.name)
    return schemas.Alert.of(alert)
