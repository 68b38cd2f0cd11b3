"""The jobs that each hour and each day call for. A unique index lets only one bridge add each."""

from collections.abc import Iterable

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.database.statements import insert_new
from cloud_bridge.database.tables import Area, Group, Job, Zone
from cloud_bridge.database.tables.operations import QUEUED
from cloud_bridge.jobs import queue
from cloud_bridge.operations import audit
from firmware_py.local_time import DAY_S, HOUR_S

_GRACE_S = 600  # For the last hour to come in from the devices.


def slot_s(now_s: int) -> int:
    return (now_s - _GRACE_S) // HOUR_S * HOUR_S


def schedule_jobs(session: Session, now_s: int) -> None:
    hour_s = slot_s(now_s)
    day_s = hour_s - hour_s % DAY_S
    slots = {"hourly": hour_s, "daily": day_s}
    fetched = session.scalars(select(Area.name).where(Area.weather_url.is_not(None)))
    wanted = [(queue.TIDY, "", day_s), *((queue.WEATHER, area, hour_s) for area in fetched)]
    for zone, schedule in session.execute(select(Zone.name, Zone.schedule).order_by(Zone.id)):
        if schedule != "hourly":
            wanted.append((queue.BALANCE, zone, hour_s))
        if schedule in slots:
            wanted.append((queue.FORECAST, zone, slots[schedule]))
    wanted.append((queue.SCORE, "", hour_s))
    for group, schedule in session.execute(select(Group.name, Group.schedule).order_by(Group.name)):
        if schedule in slots:
            wanted += [(kind, group, slots[schedule]) for kind in queue.TRAINING]
    schedule_once(session, wanted, now_s)


def schedule_once(session: Session, wanted: Iterable[tuple[str, str, int]], now_s: int) -> None:
    """`wanted` holds (kind, subject, slot). Jobs that fall behind do not pile up."""
    waiting = select(Job.kind, Job.subject).filter_by(state=QUEUED).where(Job.slot_s.is_not(None))
    behind = {tuple(row) for row in session.execute(waiting)}
    common = {"actor": audit.BRIDGE, "requested_s": now_s}
    rows = [
        {"kind": kind, "subject": subject, "slot_s": slot, **common}
        for kind, subject, slot in wanted
        if (kind, subject) not in behind
    ]
    insert_new(session, Job, rows)
