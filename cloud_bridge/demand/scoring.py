"""Scores every issued forecast on its first 24 hours, once they have been measured."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from sqlalchemy import delete, false, func, select, update
from sqlalchemy.orm import Session

from cloud_bridge.database.connection import Database
from cloud_bridge.database.readings import stored_forecast
from cloud_bridge.database.statements import upsert
from cloud_bridge.database.tables import ForecastRow, HourRow, Score
from cloud_bridge.demand.history import volumes_ml
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire.records import Forecast
from models_export.series import Floats

_POINTS_AT_ONCE = 200
_PATIENCE_S = 7 * DAY_S  # For a meter that sent its forecasts and then fell silent.


def score_due(database: Database, now_s: int) -> int:
    """Score each UTC day whose last forecast has run out. Returns the number of forecasts."""
    day = (ForecastRow.start_s - ForecastRow.start_s % DAY_S).label("day_s")
    last_day_s = (now_s - HOUR_S) // DAY_S * DAY_S - 2 * DAY_S
    unscored = select(day, ForecastRow.point_id, ForecastRow.method.is_(None)).where(
        ForecastRow.scored == false(), ForecastRow.start_s < last_day_s + DAY_S
    )
    days: dict[int, list[int]] = defaultdict(list)
    with database.read() as session:
        for day_s, point_id, is_meter in session.execute(unscored.distinct()).all():
            end_s = day_s + 2 * DAY_S
            if not is_meter or now_s > end_s + _PATIENCE_S or _reached(session, point_id, end_s):
                days[day_s].append(point_id)
    count = 0
    for day_s, point_ids in days.items():
        for first in range(0, len(point_ids), _POINTS_AT_ONCE):
            with database.write() as session:
                count += _score_day(session, point_ids[first : first + _POINTS_AT_ONCE], day_s)
    return count


def score_again(session: Session, point_id: int, first_s: int, last_s: int) -> None:
    """The hours from `first_s` to `last_s` have changed."""
    covering = ForecastRow.start_s.between(first_s - DAY_S + HOUR_S, last_s)
    stale = update(ForecastRow).where(
        ForecastRow.point_id == point_id, covering, ForecastRow.scored
    )
    session.execute(stale.values(scored=False), execution_options={"synchronize_session": False})


def _reached(session: Session, meter_id: int, end_s: int) -> bool:
    last_s = session.scalar(select(func.max(HourRow.start_s)).filter_by(meter_id=meter_id))
    return last_s is not None and last_s >= end_s - 2 * HOUR_S


def _score_day(session: Session, point_ids: Sequence[int], day_s: int) -> int:
    taken = (
        update(ForecastRow)
        .where(ForecastRow.point_id.in_(point_ids))
        .where(ForecastRow.start_s.between(day_s, day_s + DAY_S - 1))
        .values(scored=True)
        .returning(ForecastRow.point_id, ForecastRow.record)
    )
    issued: dict[tuple[int, int], list[Forecast]] = defaultdict(list)
    for point_id, record in session.connection().execute(taken).all():
        forecast = stored_forecast(record)
        issued[point_id, forecast.model_version].append(forecast)
    matrix = volumes_ml(session, point_ids, day_s, day_s + 2 * DAY_S)
    actual = dict(zip(point_ids, matrix, strict=True))
    session.execute(delete(Score).where(Score.point_id.in_(point_ids), Score.day_s == day_s))
    rows = [
        {"point_id": point_id, "day_s": day_s, "model_version": version}
        | _sums(forecasts, actual[point_id], day_s)
        for (point_id, version), forecasts in issued.items()
    ]
    upsert(session, Score, rows)
    return sum(map(len, issued.values()))


def _sums(forecasts: Sequence[Forecast], actual_ml: Floats, day_s: int) -> dict[str, Any]:
    """In each matrix, a row is a forecast and a column is an hour ahead."""
    offsets = np.array([(forecast.start_s - day_s) // HOUR_S for forecast in forecasts])
    expected = _matrix(forecast.expected_ml for forecast in forecasts)
    low, high = _matrix(f.p10_ml for f in forecasts), _matrix(f.p90_ml for f in forecasts)
    actual = np.where(np.isnan(expected), np.nan, actual_ml[offsets[:, None] + np.arange(24)])
    error, used = np.abs(expected - actual), actual > 0
    totals = actual.sum(axis=1)
    whole = totals > 0  # False for NaN.
    return {
        "forecasts": len(forecasts),
        "hours": int(np.isfinite(actual).sum()),
        "hours_in_band": int(((low <= actual) & (actual <= high)).sum()),
        "actual_ml": int(np.nansum(actual)),
        "error_ml": int(np.nansum(error)),
        "hours_with_use": int(used.sum()),
        "hourly_relative_error": float((error[used] / actual[used]).sum()),
        "whole_days": int(whole.sum()),
        "daily_relative_error": float(
            np.abs(expected[whole].sum(axis=1) / totals[whole] - 1).sum()
        ),
    }


def _matrix(rows: Iterable[list[int]]) -> Floats:
    return np.array([(row + [np.nan] * 24)[:24] for row in rows], float)
