"""The hours of meters and zones as they stand.

A correction overrides all else. An imported hour stands in where none was measured.
"""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Correction, HourRow, ImportedHour, Point, Zone, ZoneHour
from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import MANUAL, MEASURED, MISSING, SUSPECT
from models_export.series import Floats, Series

METER, ZONE, IMPORT, CORRECTION = "meter", "zone", "import", "correction"
TRUSTED = (MEASURED, MANUAL)


class Hour(NamedTuple):
    start_s: int
    volume_ml: int
    quality: int  # SUSPECT if it is marked as bad, MANUAL if it is corrected.
    source: str


def hours(session: Session, point: Point, start_s: int, end_s: int) -> dict[int, Hour]:
    """The known hours that begin within a span, by their start and in order."""
    found = _hours(session, [point.id], start_s, end_s, zones=isinstance(point, Zone))
    return {hour.start_s: hour for hour in sorted(found.values())}


def volumes_ml(
    session: Session,
    point_ids: Collection[int],
    start_s: int,
    end_s: int,
    qualities: Collection[int] = TRUSTED,
) -> Floats:
    """A row for each point and a column for each hour, with NaN for other qualities."""
    rows = {point_id: row for row, point_id in enumerate(point_ids)}
    matrix = np.full((len(rows), (end_s - start_s) // HOUR_S), np.nan)
    for (point_id, hour_s), hour in _hours(session, point_ids, start_s, end_s, zones=True).items():
        if hour.quality in qualities:
            matrix[rows[point_id], (hour_s - start_s) // HOUR_S] = hour.volume_ml
    return matrix


def litres(
    session: Session, point: Point, start_s: int, end_s: int, qualities: Collection[int] = TRUSTED
) -> Series | None:
    """The series from its first such hour within the span to the span's end."""
    values = volumes_ml(session, [point.id], start_s, end_s, qualities)[0] / 1000
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return None
    return Series(point.path, start_s + int(known[0]) * HOUR_S, values[known[0] :])


def extent(session: Session, point: Point) -> tuple[int, int] | None:
    """The start of the first stored hour and the end of the last."""
    edges = [
        session.scalar(select(edge(table.start_s)).where(key == point.id))
        for table, key in _TABLES
        for edge in (func.min, func.max)
    ]
    known = [time_s for time_s in edges if time_s is not None]
    return (min(known), max(known) + HOUR_S) if known else None


_TABLES: list[tuple[Any, Any]] = [
    (HourRow, HourRow.meter_id),
    (ZoneHour, ZoneHour.zone_id),
    (ImportedHour, ImportedHour.point_id),
    (Correction, Correction.point_id),
]


def _hours(
    session: Session, point_ids: Collection[int], start_s: int, end_s: int, *, zones: bool
) -> dict[tuple[int, int], Hour]:
    def rows(table: Any, key: Any, *more: Any) -> Iterator[Any]:
        query = select(key, table.start_s, table.volume_ml, *more).where(key.in_(point_ids))
        within = query.where(table.start_s >= start_s, table.start_s < end_s)
        return iter(session.connection().execute(within).all())

    session.flush()
    found = {}
    for (table, key), source in zip(_TABLES[: 1 + zones], (METER, ZONE), strict=False):
        for point_id, hour_s, volume_ml, quality in rows(table, key, table.quality):
            found[point_id, hour_s] = Hour(hour_s, volume_ml, quality, source)
    for point_id, hour_s, volume_ml in rows(ImportedHour, ImportedHour.point_id):
        if (point_id, hour_s) not in found or found[point_id, hour_s].quality != MEASURED:
            found[point_id, hour_s] = Hour(hour_s, volume_ml, MEASURED, IMPORT)
    for point_id, hour_s, volume_ml in rows(Correction, Correction.point_id):
        if volume_ml is not None:
            found[point_id, hour_s] = Hour(hour_s, volume_ml, MANUAL, CORRECTION)
        elif hour := found.get((point_id, hour_s)):
            found[point_id, hour_s] = Hour(hour_s, hour.volume_ml, SUSPECT, CORRECTION)
        else:
            found[point_id, hour_s] = Hour(hour_s, 0, MISSING, CORRECTION)
    return found
