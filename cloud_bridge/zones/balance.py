"""A zone's hourly demand: inflows and customers, less outflows, less the rise in storage.

A member that is silent for an hour is taken to have used what it usually does at that time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from sqlalchemy import delete, func, select, update
from sqlalchemy.orm import Session

from cloud_bridge.areas.conditions import conditions_at
from cloud_bridge.database.connection import Database
from cloud_bridge.database.statements import upsert
from cloud_bridge.database.tables import (
    HourRow,
    ImportedHour,
    Member,
    StorageLevel,
    Zone,
    ZoneHour,
)
from cloud_bridge.demand.history import volumes_ml
from cloud_bridge.demand.scoring import score_again
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.metering.quality import ESTIMATED, MEASURED, SUSPECT
from models_export.series import Flags, Floats, Integers

LATE_S = 14 * DAY_S  # Hours that arrive within this time still reach their zones.
_RECENT_S = 6 * HOUR_S
_USUAL_H = 4 * 168
_SLICE_S = 8 * 7 * DAY_S
_OLDEST_S = 10 * 366 * DAY_S
_MEMBERS_AT_ONCE = 200
_MEASURED_ENOUGH = 0.95  # In a zone of thousands some meter is always silent.


class _Flows(NamedTuple):
    """A row for each of some members and a column for each hour."""

    signed_ml: Floats
    known: Flags  # Measured, not estimated.
    heard: Flags  # For each hour, whether any of them reported it.


def update_hours(database: Database, zone: Zone, now_s: int) -> int:
    """Sum the hours that are new, were estimated or have changed. Returns how many there are."""
    end_s = now_s - now_s % HOUR_S
    with database.read() as session:
        first_s = _first_unsettled_s(session, zone, end_s)
        if zone.stale_s is not None:
            earliest_s = max(zone.stale_s, _earliest_s(session, zone, end_s), end_s - _OLDEST_S)
            first_s = min(first_s, earliest_s - earliest_s % HOUR_S)
    count = 0
    for start_s in range(first_s, end_s, _SLICE_S):
        until_s = min(start_s + _SLICE_S, end_s)
        with database.read() as session:
            rows = _sum(session, zone, start_s, until_s)
        with database.write() as session:
            _replace(session, zone, start_s, until_s, rows)
        count += len(rows)
    with database.write() as session:
        unchanged = update(Zone).filter_by(stale_marks=zone.stale_marks)
        session.connection().execute(unchanged.where(Zone.id == zone.id).values(stale_s=None))
    return count


def _first_unsettled_s(session: Session, zone: Zone, end_s: int) -> int:
    measured = select(ZoneHour.start_s).filter_by(zone_id=zone.id, quality=MEASURED)
    settled = set(session.scalars(measured.where(ZoneHour.start_s >= end_s - LATE_S)))
    earlier = range(end_s - LATE_S, end_s - _RECENT_S, HOUR_S)
    return next((start_s for start_s in earlier if start_s not in settled), end_s - _RECENT_S)


def _earliest_s(session: Session, zone: Zone, end_s: int) -> int:
    # Member by member an index has the answer. For all at once, each of their hours is read.
    firsts = [
        select(func.min(HourRow.start_s)).where(HourRow.meter_id == Member.meter_id),
        select(func.min(ImportedHour.start_s)).where(ImportedHour.point_id == Member.meter_id),
    ]
    queries = [
        *(select(func.min(s.scalar_subquery())).where(Member.zone_id == zone.id) for s in firsts),
        select(func.min(ZoneHour.start_s)).filter_by(zone_id=zone.id),
    ]
    return min((s for query in queries if (s := session.scalar(query)) is not None), default=end_s)


def _sum(session: Session, zone: Zone, start_s: int, end_s: int) -> list[dict[str, int]]:
    total, gross, measured, silent = np.zeros((4, (end_s - start_s) // HOUR_S))
    heard = np.zeros(len(total), bool)
    for flows in _member_flows(session, zone, start_s, end_s):
        heard |= flows.heard
        total += flows.signed_ml.sum(axis=0)
        gross += np.abs(flows.signed_ml).sum(axis=0)
        measured += (np.abs(flows.signed_ml) * flows.known).sum(axis=0)
        silent += (~flows.known).sum(axis=0)
    quality = np.where(measured >= _MEASURED_ENOUGH * gross, MEASURED, ESTIMATED)
    quality[total < 0] = SUSPECT
    return [
        {
            "zone_id": zone.id,
            "start_s": start_s + hour * HOUR_S,
            "volume_ml": max(0, round(total[hour])),
            "quality": int(quality[hour]),
            "silent": int(silent[hour]),
        }
        for hour in np.flatnonzero(heard).tolist()  # With all silent, the hour is unknown.
    ]


def _member_flows(session: Session, zone: Zone, start_s: int, end_s: int) -> Iterator[_Flows]:
    query = select(Member.meter_id, Member.sign).filter_by(zone_id=zone.id)
    members = np.array([tuple(row) for row in session.execute(query)], np.int64)
    before_s = start_s - _USUAL_H * HOUR_S
    slots = _hours_of_week(session, zone, before_s, end_s)
    for first in range(0, len(members), _MEMBERS_AT_ONCE):
        ids, signs = members[first : first + _MEMBERS_AT_ONCE].T
        values = volumes_ml(session, ids.tolist(), start_s, end_s)
        known = np.isfinite(values)
        heard = known.sum(axis=0) > 0
        if (gappy := ~known.all(axis=1)).any():
            gappy_ids = ids[gappy].tolist()
            earlier = volumes_ml(session, gappy_ids, before_s, start_s)
            usual = _usual(np.hstack([earlier, values[gappy]]), slots)[:, _USUAL_H:]
            spread = volumes_ml(session, gappy_ids, start_s, end_s, [ESTIMATED])
            heard |= np.isfinite(spread).any(axis=0)
            values[gappy] = np.where(known[gappy], values[gappy], _to_total(usual, spread))
        yield _Flows(values * signs[:, None], known, heard)
    if len(members) and (rise := _storage_rise(session, zone, before_s, end_s)) is not None:
        known = np.isfinite(rise)
        filled = np.where(known, rise, _usual(rise, slots))
        yield _Flows(-filled[:, _USUAL_H:], known[:, _USUAL_H:], np.zeros_like(heard))


def _to_total(usual: Floats, spread: Floats) -> Floats:
    """Over a gap in its readings a meter knows the total, and spreads it evenly. Keep the total."""
    in_gap = np.isfinite(spread)
    expected = (usual * in_gap).sum(axis=1, keepdims=True)
    scaled = usual * np.nansum(spread, axis=1, keepdims=True) / expected.clip(1)
    return np.where(in_gap, np.where(expected >= 1, scaled, spread), usual)


def _storage_rise(session: Session, zone: Zone, start_s: int, end_s: int) -> Floats | None:
    query = select(StorageLevel.time_s, StorageLevel.volume_ml).filter_by(zone_id=zone.id)
    if not session.execute(query.limit(1)).first():
        return None
    levels = np.full((1, (end_s - start_s) // HOUR_S + 1), np.nan)
    for time_s, volume_ml in session.execute(
        query.where(StorageLevel.time_s.between(start_s, end_s))
    ):
        levels[0, (time_s - start_s) // HOUR_S] = volume_ml
    return np.diff(levels)


def _hours_of_week(session: Session, zone: Zone, start_s: int, end_s: int) -> Integers:
    calendar = conditions_at(session, zone.place, 0, 0).calendar(start_s, end_s)
    local = map(calendar.day_and_hour, range(start_s, end_s, HOUR_S))
    return np.array([calendar.weekday(day) * 24 + hour for day, hour in local])


def _usual(values: Floats, hours_of_week: Integers) -> Floats:
    """Each row's mean for that hour of the week; failing that, of the day; or of all hours."""
    usual = np.zeros_like(values)
    for slots in (hours_of_week * 0, hours_of_week % 24, hours_of_week):
        in_slot = np.eye(slots.max() + 1)[slots]
        sums, counts = np.nan_to_num(values) @ in_slot, np.isfinite(values) @ in_slot
        usual = np.where(counts[:, slots] > 0, (sums / counts.clip(1))[:, slots], usual)
    return usual


def _replace(
    session: Session, zone: Zone, start_s: int, end_s: int, rows: list[dict[str, int]]
) -> None:
    within = (ZoneHour.zone_id == zone.id) & ZoneHour.start_s.between(start_s, end_s - 1)
    gone = delete(ZoneHour).where(within).returning(ZoneHour.start_s, ZoneHour.volume_ml)
    before = {tuple(row) for row in session.connection().execute(gone)}
    upsert(session, ZoneHour, rows)
    if changed := before ^ {(row["start_s"], row["volume_ml"]) for row in rows}:
        score_again(session, zone.id, min(changed)[0], max(changed)[0])
