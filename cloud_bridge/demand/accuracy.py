"""How good the issued forecasts turned out to be."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Row, Select, func, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Point, Score
from firmware_py.local_time import DAY_S

# Average absolute relative errors that AwwaRF's "Short-Term Consumption Forecasting" asks for.
HOURLY_BENCHMARK, DAILY_BENCHMARK = 0.07, 0.04

# A needless training costs little, and a needless alarm costs an operator's attention.
GROUP_DRIFT, ZONE_DRIFT = 1.25, 1.5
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


class Errors(NamedTuple):
    error_ml: float
    actual_ml: float

    @property
    def share(self) -> float:
        return self.error_ml / self.actual_ml


def accuracy(session: Session, point: Point, start_s: int, end_s: int) -> Accuracy:
    """Of the forecasts from the UTC days that begin within the span."""
    return accuracy_of(session, Score.point_id == point.id, days_within(start_s, end_s))


def accuracy_by_day(
    session: Session, point: Point, start_s: int, end_s: int
) -> dict[int, Accuracy]:
    query = _sums(Score.day_s).where(Score.point_id == point.id, days_within(start_s, end_s))
    rows = session.execute(query.group_by(Score.day_s).order_by(Score.day_s))
    return {row.day_s: _accuracy(row) for row in rows}


def accuracy_of(session: Session, *conditions: ColumnElement[bool]) -> Accuracy:
    return _accuracy(session.execute(_sums().where(*conditions)).one())


def days_within(start_s: int, end_s: int) -> ColumnElement[bool]:
    return Score.day_s.between(start_s, end_s - 1)


def errors_by_day(session: Session, *conditions: ColumnElement[bool]) -> dict[int, Errors]:
    """The days with some use and some error."""
    rows = session.execute(_sums(Score.day_s).where(*conditions).group_by(Score.day_s))
    days = {row.day_s: Errors(float(row.error_ml), float(row.actual_ml)) for row in rows}
    return {day_s: errors for day_s, errors in days.items() if all(errors)}


def has_drifted(
    session: Session, which: ColumnElement[bool], now_s: int, limit: float = GROUP_DRIFT
) -> bool:
    """Whether the last week's error is `limit` times that of the four weeks before it."""
    since_s = now_s - _RECENT_S
    recent = accuracy_of(session, which, days_within(since_s, now_s)).error_share
    usual = accuracy_of(session, which, days_within(since_s - _USUAL_S, since_s)).error_share
    return recent is not None and usual is not None and recent > limit * usual


def _sums(*keys: Any) -> Select[*tuple[Any, ...]]:
    """Of each column of `Score` that is no key, under its name."""
    columns = [column for column in Score.__table__.columns if not column.primary_key]
    # As floats, because SQLite's sum of integers fails on overflow.
    return select(*keys, *(func.sum(column * 1.0).label(column.name) for column in columns))


def _accuracy(sums: Row[*tuple[Any, ...]]) -> Accuracy:
    return Accuracy(
        forecasts=int(sums.forecasts or 0),
        hourly_aare=_ratio(sums.hourly_relative_error, sums.hours_with_use),
        daily_aare=_ratio(sums.daily_relative_error, sums.whole_days),
        error_share=_ratio(sums.error_ml, sums.actual_ml),
        coverage=_ratio(sums.hours_in_band, sums.hours),
    )


def _ratio(part: float, whole: float | None) -> float | None:
    return float(part) / float(whole) if whole else None
