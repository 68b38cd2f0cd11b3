"""Devices, models, jobs and the audit trail. Their times are in UTC."""

import time
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request
from pydantic import BaseModel, Field
from sqlalchemy import select

from cloud_bridge.api.access import STAFF
from cloud_bridge.api.callers import Caller, only
from cloud_bridge.api.paging import Cursor, Listing
from cloud_bridge.api.requests import BigKey, Text, Transaction, enrolment_of, found
from cloud_bridge.database import tables
from cloud_bridge.defaults import DEFAULT
from cloud_bridge.fleet import devices, health, rollout
from cloud_bridge.jobs import queue
from cloud_bridge.operations import audit

router = APIRouter()
_STAFF, _OPERATORS = only(*STAFF), only("operator")


def _from_column(name: str) -> Any:
    """A time that its table holds as seconds."""
    return Field(validation_alias=name)


class NewDevice(BaseModel, extra="forbid"):
    name: Text
    timezone: Text
    group: Text = DEFAULT
    area: Text = DEFAULT
    canary: bool = False


class Enrolled(BaseModel):
    id: int
    password: str = Field(description="It cannot be shown again.")
    configuration: str = Field(description="The head of the gateway's TOML file.")


class Device(BaseModel):
    id: int
    name: str
    timezone: str
    group: str
    area: str
    canary: bool
    state: str = Field(description="online, silent, offline, never seen or revoked.")
    last_seen: datetime | None = _from_column("last_seen_s")
    clock_offset_s: int | None = Field(description="Its clock less the bridge's.")
    queued: int | None
    dropped: int | None


class Model(BaseModel, from_attributes=True):
    id: int = Field(description="Its version.")
    kind: str
    group: str
    created: datetime = _from_column("created_s")
    stage: str
    verdict: str


class Job(BaseModel, from_attributes=True):
    id: int
    kind: str
    subject: str
    state: str
    requested: datetime = _from_column("requested_s")
    finished: datetime | None = _from_column("finished_s")
    result: str


class AuditEntry(BaseModel, from_attributes=True):
    id: int
    time: datetime = _from_column("time_s")
    actor: str
    action: str
    subject: str
    detail: str


@router.get("/devices", dependencies=_STAFF)
def device_list(session: Transaction, cursor: Cursor) -> Listing[Device]:
    def show(device: tables.Device) -> Device:
        state = health.condition(device, int(time.time()))
        return Device.model_validate(vars(device) | {"state": state})

    return cursor.page(session, select(tables.Device), tables.Device.id, show)


@router.post("/devices", dependencies=_STAFF, status_code=201)
def enrol(request: Request, user: Caller, session: Transaction, new: NewDevice) -> Enrolled:
    password = devices.enrol(session, **new.model_dump(), actor=user.name)
    device = devices.device_named(session, new.name)
    text = enrolment_of(request).configuration(device, password)
    return Enrolled(id=device.id, password=password, configuration=text)


@router.get("/models", dependencies=_OPERATORS)
def models(session: Transaction, cursor: Cursor) -> Listing[Model]:
    return cursor.page(session, rollout.models(), tables.ModelRow.id, Model.model_validate)


@router.post("/jobs", dependencies=_OPERATORS, status_code=202)
def request_job(
    user: Caller,
    session: Transaction,
    kind: Annotated[Text, Body(examples=list(queue.SUBJECTS))],
    subject: Annotated[Text, Body(description="The name of a zone, group or area.")] = "",
) -> Job:
    return Job.model_validate(queue.request(session, kind, subject, user.name))


@router.get("/jobs/{job_id}", dependencies=_OPERATORS)
def job(session: Transaction, job_id: BigKey) -> Job:
    return Job.model_validate(found(session.get(tables.Job, job_id)))


@router.get("/audit", dependencies=_OPERATORS)
def audit_trail(session: Transaction, cursor: Cursor) -> Listing[AuditEntry]:
    return cursor.page(session, audit.trail(), tables.AuditEntry.id, AuditEntry.model_validate)
