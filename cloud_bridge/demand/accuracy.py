"""How good the issued forecasts turned out to be."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Point, Score
from firmware_py.local_time import DAY_S

# Average absolute relative errors that AwwaRF's "Short-Term Consumption Forecasting" asks for.
HOURLY_BENCHMARK, DAILY_BENCHMARK = 0.07, 0.04

DRIFT = 1.25
_RECENT_S, _USUAL_S = 7 * DAY_S, 28 * DAY_S


@dataclass(frozen=True)
class Accuracy:
    """Shares, not percent. None where nothing could be scored.

    A home uses nothing in most hours, so `error_share` says more about it than `hourly_aare`.
    """

    forecasts: int
    hourly_aare: float | None
    daily_aare: float | None
    error_share: float | None  # The sum of the hours' absolute errors over the sum of their use.
    coverage: float | None  # Hours within p10 to p90.


def accuracy(session: Session, point: Point, start_s: int, end_s: int) -> Accuracy:
    """Of the forecasts from the UTC days that begin within the span."""
    return accuracy_of(session, Score.point_id == point.id, days_within(start_s, end_s))


def accuracy_by_day(
    session: Session, point: Point, start_s: int, end_s: int
) -> dict[int, Accuracy]:
    query = _sums(Score.day_s).where(Score.point_id == point.id, days_within(start_s, end_s))
    rows = session.execute(query.group_by(Score.day_s).order_by(Score.day_s))
    return {day_s: _accuracy(*sums) for day_s, *sums in rows}


def accuracy_of(session: Session, *conditions: ColumnElement[bool]) -> Accuracy:
    return _accuracy(*session.execute(_sums().where(*conditions)).one())


def days_within(start_s: int, end_s: int) -> ColumnElement[bool]:
    return Score.day_s.between(start_s, end_s - 1)


def has_drifted(session: Session, which: ColumnElement[bool], now_s: int) -> bool:
    """Whether the last week's error is well above that of the four weeks before it."""
    since_s = now_s - _RECENT_S
    recent = accuracy_of(session, which, days_within(since_s, now_s)).error_share
    usual = accuracy_of(session, which, days_within(since_s - _USUAL_S, since_s)).error_share
    return recent is not None and usual is not None and recent > DRIFT * usual


def _sums(*keys: Any) -> Select[*tuple[Any, ...]]:
    # SQLite's sum of integers fails on overflow.
    columns = [
        Score.forecasts,
        *(Score.hourly_relative_error, Score.hours_with_use),
        *(Score.daily_relative_error, Score.whole_days),
        *(Score.error_ml, Score.actual_ml),
        *(Score.hours_in_band, Score.hours),
    ]
    return select(*keys, *(func.sum(column * 1.0) for column in columns))


def _accuracy(forecasts: Any, *pairs: Any) -> Accuracy:
    ratios = zip(pairs[::2], pairs[1::2], strict=True)
    return Accuracy(int(forecasts or 0), *(float(a) / float(b) if b else None for a, b in ratios))
