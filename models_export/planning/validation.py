"""Lam's comparison of generated demand with a year that the model has not seen (his table 2)."""

import numpy as np
import pandas as pd

from firmware_py.local_time import DAY_S
from models_export.conditions import Conditions
from models_export.methods.daybook import daily_means
from models_export.methods.method import TooLittleHistory
from models_export.methods.wall_clock import on_wall_clock
from models_export.planning.synthetic import SyntheticDemand
from models_export.series import Floats, Series

_DAYS, _FEWEST_KNOWN_DAYS = 365, 270
_DRAWS = 101
_STATISTICS = ["peak_hourly", "peak_daily", "mean_daily", "peak_daily_factor", "peak_hourly_factor"]


def compare_with_last_year(history: Series, conditions: Conditions, seed: int) -> pd.DataFrame:
    """Fits what precedes the last 365 days, and generates those many times, with the same gaps.

    `generated` is the median over the draws; p10 and p90 show how much chance alone moves it.
    """
    measured = on_wall_clock(history, conditions.zone)
    first_day = measured.end // 24 - _DAYS
    actual = measured.days(first_day, _DAYS)
    lack = TooLittleHistory(f"{history.name}: the comparison needs two years, one to hold out")
    if np.isfinite(daily_means(actual)).sum() < _FEWEST_KNOWN_DAYS:
        raise lack
    try:
        demand = SyntheticDemand(history.before(history.end_s - (_DAYS + 1) * DAY_S), conditions)
    except TooLittleHistory:
        raise lack from None
    draws = [
        statistics(np.where(np.isnan(actual), np.nan, values.reshape(-1, 24)))
        for values in demand.spans([(first_day, first_day + _DAYS)] * _DRAWS, seed)
    ]
    low, generated, high = np.quantile(draws, [0.1, 0.5, 0.9], axis=0)
    table = pd.DataFrame({"series": history.name, "statistic": _STATISTICS})
    table = table.assign(generated=generated, p10=low, p90=high, actual=statistics(actual))
    return table.assign(difference_percent=(100 * (generated / table["actual"] - 1)).round(1))


def statistics(days: Floats) -> list[float]:
    """Of a row of 24 hours for each day. A peak factor is that peak over the mean."""
    means = daily_means(days)
    hourly, daily, mean = float(np.nanmax(days)), float(np.nanmax(means)), float(np.nanmean(means))
    return [hourly, daily, mean, daily / (mean or np.nan), hourly / (mean or np.nan)]
