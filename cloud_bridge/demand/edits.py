"""Marking, correcting and importing history. What devices measured stays underneath."""

from pathlib import Path

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from cloud_bridge import checks
from cloud_bridge.database.statements import upsert
from cloud_bridge.database.tables import Correction, ImportedHour, Member, Point, Zone
from cloud_bridge.demand import history
from cloud_bridge.demand.scoring import score_again
from cloud_bridge.fleet.deliveries import HISTORY, owe_meter
from cloud_bridge.operations import audit
from cloud_bridge.zones.registry import note_stale
from firmware_py.errors import InputError
from firmware_py.local_time import HOUR_S
from firmware_py.wire.fields import MAX_TIME_S
from models_export.reading.history import in_millilitres, read_history
from models_export.reading.options import ReadOptions
from models_export.series import Series


def mark_bad(
    session: Session, point: Point, start_s: int, end_s: int, reason: str, actor: str
) -> None:
    """The hours are left out of training, scores and zones."""
    _override(session, point, checks.hours(start_s, end_s), None)
    detail = f"{audit.span_text(point, start_s, end_s)}: {checks.line(reason, 'the reason')}"
    audit.record(session, actor, "marked history as bad", point, detail)


def correct(
    session: Session, point: Point, start_s: int, end_s: int, ml_per_h: int, reason: str, actor: str
) -> None:
    """Give each hour of the span this volume."""
    starts = checks.hours(start_s, end_s)
    before_ml = sum(h.volume_ml for h in history.hours(session, point, start_s, end_s).values())
    _override(session, point, starts, checks.volume(ml_per_h, "an hour's volume"))
    change = f"{before_ml / 1000:,.1f} L to {ml_per_h * len(starts) / 1000:,.1f} L"
    detail = f"{audit.span_text(point, start_s, end_s)}, {change}"
    detail += f": {checks.line(reason, 'the reason')}"
    audit.record(session, actor, "corrected history", point, detail)


def undo(session: Session, point: Point, start_s: int, end_s: int, actor: str) -> None:
    starts = checks.hours(start_s, end_s)
    within = Correction.start_s.between(starts[0], starts[-1])
    session.execute(delete(Correction).where(Correction.point_id == point.id, within))
    _note_changed(session, point, starts[0], starts[-1])
    detail = audit.span_text(point, start_s, end_s)
    audit.record(session, actor, "undid corrections", point, detail)


def read_one_series(path: Path, options: ReadOptions) -> Series:
    """Millilitres by the hour."""
    series = read_history(path, options).series
    if len(series) > 1:
        names = ", ".join(one.name for one in series[:10])
        raise InputError(f"{path.name} has {len(series)} series. Choose a column from: {names}.")
    return in_millilitres(series[0])


def import_series(session: Session, point: Point, series_ml: Series, actor: str) -> int:
    """A meter's device is sent the latest weeks, so that it need not learn from nothing."""
    known = np.isfinite(series_ml.values) & (series_ml.values >= 0)
    starts, volumes = series_ml.times_s[known].tolist(), series_ml.values[known].round().tolist()
    if not starts:
        raise InputError(f"{series_ml.name} has no hour that can be trusted")
    if starts[0] < 0 or starts[-1] > MAX_TIME_S:
        raise InputError("hours must lie between 1970 and 2106")
    checks.volume(int(max(volumes)), "an hour's volume")
    rows = [
        {"point_id": point.id, "start_s": start_s, "volume_ml": int(volume_ml)}
        for start_s, volume_ml in zip(starts, volumes, strict=True)
    ]
    upsert(session, ImportedHour, rows)
    _note_changed(session, point, starts[0], starts[-1])
    if not isinstance(point, Zone):
        owe_meter(session, HISTORY, point.id)
    detail = f"{len(rows):,} hours, {audit.span_text(point, starts[0], starts[-1] + HOUR_S)}"
    audit.record(session, actor, "imported history", point, detail)
    return len(rows)


def _override(session: Session, point: Point, starts: range, volume_ml: int | None) -> None:
    rows = [{"point_id": point.id, "start_s": s, "volume_ml": volume_ml} for s in starts]
    upsert(session, Correction, rows)
    _note_changed(session, point, starts[0], starts[-1])


def _note_changed(session: Session, point: Point, first_s: int, last_s: int) -> None:
    score_again(session, point.id, first_s, last_s)
    theirs = select(Member.zone_id).filter_by(meter_id=point.id)
    for zone in session.scalars(select(Zone).where(Zone.id.in_(theirs) | (Zone.id == point.id))):
        note_stale(session, zone, first_s)
