"""Meters' alerts and zones' alarms."""

import time

from sqlalchemy import Select, select, update
from sqlalchemy.orm import Session, selectinload

from cloud_bridge.database.statements import insert_into
from cloud_bridge.database.tables import AlertRow, Meter, Point, Zone
from cloud_bridge.operations import audit
from firmware_py.wire.records import Alert


def alerts(point: Point | None = None, open_only: bool = False) -> Select[AlertRow]:
    """Newest first, each with its `point`."""
    points = selectinload(AlertRow.point).selectin_polymorphic([Meter, Zone])
    query = select(AlertRow).options(points).order_by(AlertRow.opened_s.desc(), AlertRow.id.desc())
    if point is not None:
        query = query.where(AlertRow.point_id == point.id)
    return query.where(AlertRow.resolved_s.is_(None)) if open_only else query


def acknowledge(session: Session, alert: AlertRow, actor: str) -> None:
    if alert.acknowledged_s is None:
        alert.acknowledged_s, alert.acknowledged_by = int(time.time()), actor
        audit.record(session, actor, "acknowledged an alarm", alert.point, alert.kind)


def resolve(session: Session, row: AlertRow, now_s: int) -> None:
    ended = Alert(row.kind, row.opened_s, max(now_s, row.opened_s), row.flow_ml_per_h)
    store_alert(session, row.point_id, ended, now_s)


def resolve_all(session: Session, points: Select[int], now_s: int) -> None:
    """For meters that will never end their alerts themselves."""
    for row in session.scalars(alerts(open_only=True).where(AlertRow.point_id.in_(points))).all():
        resolve(session, row, now_s)


def reopen_all(session: Session, points: Select[int], resolved_s: int) -> None:
    """Undo the `resolve_all` of that time."""
    ended = update(AlertRow).where(AlertRow.point_id.in_(points), AlertRow.resolved_s == resolved_s)
    session.execute(ended.values(resolved_s=None, announce_s=int(time.time()), attempts=0))


def store_alert(session: Session, point_id: int, alert: Alert, now_s: int) -> None:
    """Open or resolve an alert. Its opening may arrive last, and then changes nothing."""
    key = {"point_id": point_id, "kind": alert.kind, "opened_s": alert.opened_s}
    news = {
        "resolved_s": alert.resolved_s,
        "flow_ml_per_h": alert.flow_ml_per_h,
        "announce_s": now_s,
        "attempts": 0,
    }
    insert = insert_into(session, AlertRow).values(**key, **news)
    still_open = AlertRow.resolved_s.is_(None)
    session.execute(
        insert.on_conflict_do_update(index_elements=list(key), set_=news, where=still_open)
    )
