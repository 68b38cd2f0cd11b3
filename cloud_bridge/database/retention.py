"""Removes what has outlived its use. The audit trail and every model that ran are kept."""

from typing import Any

from sqlalchemy import ColumnElement, delete, exists, func, select
from sqlalchemy.orm import Session

from cloud_bridge.database import tables
from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import AlertRow, Deployment, Device, Job, ModelRow
from cloud_bridge.database.tables.models import HELD_BACK
from cloud_bridge.settings import Retention
from firmware_py.local_time import DAY_S

_POINTS_AT_ONCE = 500  # Ingest waits for SQLite's one writer, so transactions stay short.
_HOUSEKEEPING_DAYS = 30


def expire(database: Database, retention: Retention, now_s: int) -> int:
    """Returns the number of rows removed."""
    with database.read() as session:
        now_s = _confirmed_s(session, now_s)
    # Whole days, because a day is scored again from those of its forecasts that are left.
    forecasts_s, events_s, hours_s = (
        (now_s // DAY_S - days) * DAY_S
        for days in (retention.forecast_days, retention.event_days, retention.hour_days)
    )
    forecasts, events = tables.ForecastRow, tables.EventRow
    by_point: list[tuple[Any, ColumnElement[bool]]] = [
        (forecasts.point_id, (forecasts.start_s < forecasts_s) & forecasts.scored),
        (forecasts.point_id, (forecasts.stored_s < forecasts_s) & (forecasts.start_s > now_s)),
        (events.meter_id, events.end_s < events_s),
        (AlertRow.point_id, AlertRow.resolved_s < events_s),
        (tables.Score.point_id, tables.Score.day_s < events_s),
        (tables.Adjustment.point_id, tables.Adjustment.end_s < events_s),
        (tables.HourRow.meter_id, tables.HourRow.start_s < hours_s),
        (tables.ImportedHour.point_id, tables.ImportedHour.start_s < hours_s),
        (tables.Correction.point_id, tables.Correction.start_s < hours_s),
        (tables.ZoneHour.zone_id, tables.ZoneHour.start_s < hours_s),
        (tables.StorageLevel.zone_id, tables.StorageLevel.time_s < hours_s),
    ]
    with database.write() as session:
        last_id = session.scalar(select(func.max(tables.Point.id))) or 0
        removed = _remove(session, tables.WeatherHour, tables.WeatherHour.start_s < hours_s)
        removed += _housekeeping(session, now_s)
    for first in range(1, last_id + 1, _POINTS_AT_ONCE):
        # With a list the index leads to each point's old rows. With a range, all rows are read.
        ids = range(first, min(first + _POINTS_AT_ONCE, last_id + 1))
        with database.write() as session:
            for key, old in by_point:
                removed += _remove(session, key.class_, key.in_(ids) & old)
    return removed


def _confirmed_s(session: Session, now_s: int) -> int:
    """No later than the devices bear out, so that a server with a wrong date deletes nothing."""
    told_s = session.scalar(select(func.max(Device.health_s + Device.clock_offset_s)))
    return now_s if told_s is None else min(now_s, told_s + DAY_S)


def _housekeeping(session: Session, now_s: int) -> int:
    old_s = now_s - _HOUSEKEEPING_DAYS * DAY_S
    # The newest stays, so that no version number is given out twice.
    newest = session.scalar(select(func.max(ModelRow.id))) or 0
    unused = (ModelRow.stage == HELD_BACK) & ~exists().where(Deployment.model_id == ModelRow.id)
    return (
        _remove(session, Job, Job.finished_s < old_s)
        + _remove(session, tables.Reject, tables.Reject.received_s < old_s)
        + _remove(session, ModelRow, unused & (ModelRow.stage_s < old_s) & (ModelRow.id < newest))
    )


def _remove(session: Session, table: type[tables.Base], which: ColumnElement[bool]) -> int:
    return session.connection().execute(delete(table).where(which)).rowcount
