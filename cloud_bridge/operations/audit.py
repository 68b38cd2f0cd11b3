"""Who changed what. An entry is written in the same transaction as its change."""

import time
from datetime import datetime
from zoneinfo import ZoneInfo

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import AuditEntry, Point

BRIDGE, COMMAND_LINE = "(bridge)", "(command line)"  # Actors that are not users.


def record(session: Session, actor: str, action: str, subject: str, detail: str = "") -> None:
    now_s = int(time.time())
    session.add(
        AuditEntry(time_s=now_s, actor=actor, action=action, subject=subject, detail=detail)
    )


def trail(subject: str | None = None) -> Select[AuditEntry]:
    """Newest first. The subject of a meter or a zone is its `path`."""
    query = select(AuditEntry).order_by(AuditEntry.id.desc())
    return query if subject is None else query.filter_by(subject=subject)


def span_text(point: Point, start_s: int, end_s: int) -> str:
    zone = ZoneInfo(point.place[0])
    start, end = (datetime.fromtimestamp(time_s, zone) for time_s in (start_s, end_s))
    return f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M %Z}"
