"""Errors of backtest rows. Only measured hours count, and shares are fractions of 1."""

import calendar
from enum import StrEnum
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from firmware_py.local_time import DAY_S, HOUR_S
from models_export.evaluation.backtest import DAY_BANDS

_SEASONS = ["Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov"]  # Names would be wrong in the south.
_MIN_DAY_SHARE = 0.75  # Of a day's hours that must be measured for it to be scored as a day.
_HOURLY_UP_TO_H = 48


class Grouping(StrEnum):
    SERIES = "series"
    HORIZON = "horizon"
    SEASON = "season"
    WEEKDAY = "weekday"


def score_series(rows: pd.DataFrame) -> pd.DataFrame:
    """One row of scores for each series."""
    return _score(rows, ["series"])


def score_by(rows: pd.DataFrame, grouping: Grouping, zone: ZoneInfo) -> pd.DataFrame:
    """Each series is scored apart in each group, and the group gets the mean of those scores."""
    if grouping == Grouping.SERIES:
        return score_series(rows)
    scores = _score(rows.assign(group=_groups(rows, grouping, zone)), ["series", "group"])
    if grouping == Grouping.HORIZON and _lead_h(rows).max() <= _HOURLY_UP_TO_H:
        scores[["daily_aare", "peak_error", "daily_coverage", "peak_coverage"]] = np.nan
    return scores.groupby("group", observed=True).mean().rename_axis(grouping.value)


def _groups(
    rows: pd.DataFrame, grouping: Grouping, zone: ZoneInfo
) -> "pd.Series | pd.Categorical[str]":
    if grouping == Grouping.HORIZON:
        lead_h = _lead_h(rows)
        return lead_h if lead_h.max() <= _HOURLY_UP_TO_H else (lead_h + 23) // 24 * 24
    local = pd.to_datetime(rows["time"], unit="s", utc=True).dt.tz_convert(zone).dt
    if grouping == Grouping.SEASON:
        return pd.Categorical.from_codes(local.month.to_numpy() % 12 // 3, pd.Index(_SEASONS))
    return pd.Categorical.from_codes(
        local.day_of_week.to_numpy(), pd.Index(list(calendar.day_abbr))
    )


def _lead_h(rows: pd.DataFrame) -> pd.Series:
    lead_h: pd.Series = (rows["time"] - rows["origin"]) // HOUR_S + 1
    return lead_h


def _score(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    day_h = min(24, int(_lead_h(rows).max()))
    rows = rows.dropna(subset="actual")
    actual, error = rows["actual"], (rows["forecast"] - rows["actual"]).abs()
    naive = (rows["last_week"] - actual).abs()
    hourly = rows[[*keys, "forecast", "actual"]].assign(
        error=error,
        squared=error**2,
        relative=error / actual.where(actual > 0),
        inside=actual.between(rows["p10"], rows["p90"]),
        naive=naive,
        beside_naive=error.where(naive.notna()),
        variance=(actual - rows.groupby(keys, observed=True)["actual"].transform("mean")) ** 2,
    )
    mean = hourly.groupby(keys, sort=False, observed=True).mean()
    days = _days(rows, keys, day_h).groupby(keys, observed=True).mean().reindex(mean.index)
    scores = {
        "mae": mean["error"],
        "rmse": mean["squared"] ** 0.5,
        "hourly_aare": mean["relative"],
        "daily_aare": days["total"],
        "r2": 1 - mean["squared"] / mean["variance"],
        "peak_error": days["peak"],
        "bias": mean["forecast"] / mean["actual"] - 1,
        "coverage": mean["inside"],
        "daily_coverage": days["total_inside"],
        "peak_coverage": days["peak_inside"],
        "skill": 1 - mean["beside_naive"] / mean["naive"],
    }
    return pd.DataFrame(scores).replace([np.inf, -np.inf], np.nan)


def _days(rows: pd.DataFrame, keys: list[str], day_h: int) -> pd.DataFrame:
    """For each 24 hours of each forecast: the relative errors of its total and of its peak."""
    days = rows.assign(day=(rows["time"] - rows["origin"]) // DAY_S)
    groups = days.groupby([*keys, "origin", "day"], observed=True)
    totals, peaks = groups[["forecast", "actual"]].sum(), groups[["forecast", "actual"]].max()
    bands, hours = groups[DAY_BANDS].first(), groups.size()
    errors = {}
    for name, day in (("total", totals), ("peak", peaks)):
        errors[name] = (day["forecast"] / day["actual"].where(day["actual"] > 0) - 1).abs()
        inside = day["actual"].between(bands[f"{name}_p10"], bands[f"{name}_p90"])
        errors[f"{name}_inside"] = inside.astype(float).where(hours == day_h)
    return pd.DataFrame(errors)[hours >= _MIN_DAY_SHARE * day_h]
