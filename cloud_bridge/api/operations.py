"""Models, jobs and the audit trail."""

from datetime import datetime

from fastapi import APIRouter
from pydantic import BaseModel, Field

from cloud_bridge.api.callers import Caller, only
from cloud_bridge.api.moments import from_seconds
from cloud_bridge.api.paging import Cursor, Listing
from cloud_bridge.api.requests import BigKey, Text, Transaction, found
from cloud_bridge.database import tables
from cloud_bridge.fleet import rollout
from cloud_bridge.jobs import queue
from cloud_bridge.operations import audit

router = APIRouter(dependencies=only("operator"))


class Model(BaseModel, from_attributes=True):
    id: int = Field(description="Its version.")
    kind: str = Field(description="forecast or end-use.")
    group: str
    created: datetime = from_seconds("created_s")
    stage: str = Field(
        description="held_back, waiting, canary, fleet, superseded, rolling_back or rolled_back."
    )
    verdict: str = Field(description="How it did at the gate, in words.")


class NewJob(BaseModel, extra="forbid"):
    kind: Text = Field(description=f"One of {', '.join(queue.SUBJECTS)}.")
    subject: Text = Field("", description="The name of the zone, group or area that it is for.")


class Job(BaseModel, from_attributes=True):
    id: int
    kind: str
    subject: str
    state: str = Field(description="queued, running, done, skipped or failed.")
    requested: datetime = from_seconds("requested_s")
    finished: datetime | None = from_seconds("finished_s")
    result: str = Field(description="In words.")


class AuditEntry(BaseModel, from_attributes=True):
    id: int
    time: datetime = from_seconds("time_s")
    actor: str
    action: str
    subject: str
    detail: str


@router.get("/models")
def list_models(session: Transaction, cursor: Cursor) -> Listing[Model]:
    return cursor.page(session, rollout.models(), tables.ModelRow.id, Model.model_validate)


@router.post("/jobs", status_code=202)
def request_job(user: Caller, session: Transaction, new: NewJob) -> Job:
    """If the same job is already waiting, that one is the answer."""
    return Job.model_validate(queue.request(session, new.kind, new.subject, user.name))


@router.get("/jobs/{id}")
def get_job(session: Transaction, id: BigKey) -> Job:
    return Job.model_validate(found(session.get(tables.Job, id)))


@router.get("/audit")
def list_audit_entries(session: Transaction, cursor: Cursor) -> Listing[AuditEntry]:
    return cursor.page(session, audit.trail(), tables.AuditEntry.id, AuditEntry.model_validate)
