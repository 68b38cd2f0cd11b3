"""The table of jobs as a queue that any number of bridges share."""

import time
from collections.abc import Collection

from sqlalchemy import Select, exists, select, update
from sqlalchemy.orm import Session, aliased

from cloud_bridge import checks
from cloud_bridge.database.statements import lock
from cloud_bridge.database.tables import Area, Group, Job, Zone
from cloud_bridge.database.tables.operations import FAILED, QUEUED, RUNNING
from cloud_bridge.operations import audit
from firmware_py.errors import InputError

BALANCE, FORECAST, WEATHER = "balance", "forecast", "weather"
TRAIN_FORECAST, TRAIN_END_USE, SCORE, TIDY = "train-forecast", "train-end-use", "score", "tidy"

# What each kind of job names as its subject.
SUBJECTS: dict[str, type[Zone | Group | Area] | None] = {
    BALANCE: Zone,
    FORECAST: Zone,
    WEATHER: Area,
    TRAIN_FORECAST: Group,
    TRAIN_END_USE: Group,
    SCORE: None,
    TIDY: None,
}
TRAINING = (TRAIN_FORECAST, TRAIN_END_USE)
SLOW = (*TRAINING, SCORE, TIDY)
LEASE_S = 120
MAX_ATTEMPTS = 3


def request(session: Session, kind: str, subject: str, actor: str) -> Job:
    """Ask for a job. If the same one is already waiting, that is the answer."""
    table = SUBJECTS[checks.choice(kind, "a job", SUBJECTS)]
    named = None
    if table is None:
        subject = ""
    elif subject.isprintable():
        named = session.scalar(select(table).filter_by(name=subject))
    if table and named is None:
        raise InputError(f"there is no {table.__name__.lower()} {subject!r:.80}")
    job = session.scalar(select(Job).filter_by(kind=kind, subject=subject, state=QUEUED).limit(1))
    if job is None:
        job = Job(kind=kind, subject=subject, actor=actor, requested_s=int(time.time()))
        session.add(job)
        session.flush()
    if actor != audit.BRIDGE:
        about = named if isinstance(named, Zone) else subject
        audit.record(session, actor, "asked for a job", about, kind)
    return job


def jobs(subject: str | None = None) -> Select[Job]:
    """Newest first."""
    query = select(Job).order_by(Job.id.desc())
    return query if subject is None else query.filter_by(subject=subject)


def claim(session: Session, kinds: Collection[str], now_s: int) -> Job | None:
    """Take the oldest waiting job whose subject no running job has."""
    lock(session, "jobs")
    for lapsed in session.scalars(select(Job).where(Job.state == RUNNING, Job.lease_s < now_s)):
        lapsed.state = QUEUED
        if lapsed.attempts >= MAX_ATTEMPTS:
            lapsed.state, lapsed.finished_s = FAILED, now_s
            lapsed.result = f"its bridge stopped {MAX_ATTEMPTS} times while running it"
    other = aliased(Job)
    busy = exists().where(other.state == RUNNING, other.subject == Job.subject)
    busy = busy.where(other.kind.in_(SLOW) == Job.kind.in_(SLOW))  # Names may coincide.
    waiting = select(Job).where(Job.state == QUEUED, Job.kind.in_(kinds), ~busy)
    job = session.scalar(waiting.order_by(Job.id).limit(1))
    if job:
        job.state, job.started_s, job.lease_s = RUNNING, now_s, now_s + LEASE_S
        job.attempts += 1
    return job


def amend(session: Session, job: Job, **values: object) -> None:
    """Change a running job, unless another bridge has taken it over."""
    ours = update(Job).filter_by(id=job.id, state=RUNNING, attempts=job.attempts)
    session.execute(ours.values(**values))
