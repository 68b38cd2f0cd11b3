"""Devices: enrolling and revoking them, their health and their latest readings."""

import time
from datetime import datetime
from typing import Self

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field
from sqlalchemy import select

from cloud_bridge.api.access import STAFF
from cloud_bridge.api.callers import Caller, only
from cloud_bridge.api.moments import from_seconds
from cloud_bridge.api.paging import Cursor, Listing, named
from cloud_bridge.api.requests import Key, Text, Transaction, enrolment_of, found
from cloud_bridge.database import tables
from cloud_bridge.database.tables import Meter, MeterStatus
from cloud_bridge.defaults import DEFAULT
from cloud_bridge.fleet import devices, health
from firmware_py.metering.quality import QUALITY_NAMES

router = APIRouter(prefix="/devices", dependencies=only(*STAFF))


class NewDevice(BaseModel, extra="forbid"):
    name: Text
    timezone: Text
    group: Text = DEFAULT
    area: Text = DEFAULT
    canary: bool = False


class Device(BaseModel):
    id: int
    name: str
    timezone: str
    group: str
    area: str
    canary: bool
    state: str = Field(description="online, silent, offline, never_seen or revoked.")
    last_seen: datetime | None = from_seconds("last_seen_s")
    clock_offset_s: int | None = Field(description="Its clock less the bridge's.")
    queued_records: int | None = Field(validation_alias="queued")
    dropped_records: int | None = Field(validation_alias="dropped")

    @classmethod
    def of(cls, device: tables.Device, **more: str) -> Self:
        state = health.condition(device, int(time.time())).replace(" ", "_")
        columns = {column.name: getattr(device, column.name) for column in device.__table__.c}
        return cls.model_validate(columns | {"state": state, **more})


class EnrolledDevice(Device):
    password: str = Field(description="It cannot be shown again.")
    configuration: str = Field(description="The head of the gateway's TOML file.")


class Reading(BaseModel):
    """A meter's part of its device's last report."""

    meter_id: int
    time: datetime | None = from_seconds("read_s")
    total_ml: int | None
    flow_ml_per_h: int | None
    quality: str = Field(description="measured, estimated, manual, suspect or missing.")
    forecast_version: int = Field(description="Of the model that runs; 0 is the shipped one.")
    end_use_version: int

    @classmethod
    def of(cls, status: MeterStatus) -> Self:
        return cls.model_validate(vars(status) | {"quality": QUALITY_NAMES[status.quality]})


@router.get("")
def list_devices(session: Transaction, cursor: Cursor, name: Text | None = None) -> Listing[Device]:
    query = select(tables.Device).where(named(tables.Device.name, name))
    return cursor.page(session, query, tables.Device.id, Device.of)


@router.post("", status_code=201)
def enrol_device(
    request: Request, user: Caller, session: Transaction, new: NewDevice
) -> EnrolledDevice:
    password = devices.enrol(session, **new.model_dump(), actor=user.name)
    device = devices.device_named(session, new.name)
    configuration = enrolment_of(request).configuration(device, password)
    return EnrolledDevice.of(device, password=password, configuration=configuration)


@router.get("/{id}")
def get_device(session: Transaction, id: Key) -> Device:
    return Device.of(found(session.get(tables.Device, id)))


@router.get("/{id}/readings")
def list_readings(session: Transaction, cursor: Cursor, id: Key) -> Listing[Reading]:
    device = found(session.get(tables.Device, id))
    query = select(MeterStatus).join(Meter).where(Meter.device_id == device.id)
    return cursor.page(session, query, MeterStatus.meter_id, Reading.of)


@router.post("/{id}/revoke")
def revoke_device(user: Caller, session: Transaction, id: Key) -> Device:
    """Nothing more is taken from it or sent to it. Its data stay."""
    device = found(session.get(tables.Device, id))
    devices.revoke(session, device, user.name)
    return Device.of(device)
