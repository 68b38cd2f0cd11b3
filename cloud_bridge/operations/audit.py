"""Who changed what. An entry is written in the same transaction as its change."""

import time
from datetime import datetime

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import AuditEntry, Point

BRIDGE, COMMAND_LINE = "(bridge)", "(command line)"  # Actors that are not users.
_NAMES_SHOWN = 10


def record(
    session: Session, actor: str, action: str, subject: Point | str, detail: str = ""
) -> None:
    entry = AuditEntry(time_s=int(time.time()), actor=actor, action=action, detail=detail)
    if isinstance(subject, Point):
        entry.subject, entry.point_id = subject.path, subject.id
    else:
        entry.subject = subject
    session.add(entry)


def trail(point: Point | None = None) -> Select[AuditEntry]:
    """Newest first."""
    query = select(AuditEntry).order_by(AuditEntry.id.desc())
    return query if point is None else query.filter_by(point_id=point.id)


def span_text(point: Point, start_s: int, end_s: int) -> str:
    zone = point.tz
    start, end = (datetime.fromtimestamp(time_s, zone) for time_s in (start_s, end_s))
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M %Z}"


def name_some(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
