"""Forecasts from past midnights, by a method that is shown nothing after them."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from firmware_py.forecast.outlook import Outlook
from firmware_py.local_time import DAY_S, HOUR_S
from models_export.conditions import Conditions
from models_export.methods.method import Method, TooLittleHistory
from models_export.progress import track, warn
from models_export.series import Floats, Series

DAY_BANDS = ["total_p10", "total_p90", "peak_p10", "peak_p90"]
_COLUMNS = ["forecast", "p10", "p90", "actual", "last_week", *DAY_BANDS]


def backtest(
    method: Method, history: Sequence[Series], conditions: Conditions, first_day: date, hours: int
) -> pd.DataFrame:
    """One row for each forecast hour: series, origin, time, forecast, p10, p90 and actual.

    For scoring, each row also has the value of a week before and the bands of its 24 hours.
    """
    end = conditions.local(max(s.end_s for s in history))
    days = (end.date() - first_day).days + 1
    midnights = [conditions.midnight_s(first_day + timedelta(n)) for n in range(days)]
    cases = [(s, t) for s in history for t in midnights if s.start_s < t < s.end_s]
    lack = TooLittleHistory(
        f"no midnight from {first_day} on has history before and after it. "
        f"The history ends at {end:%Y-%m-%d %H:%M}."
    )
    if not cases:
        raise lack
    method.fit([series.before(midnights[0]) for series in history])
    names, origins, blocks = [], [], []
    for series, midnight_s in track(cases, "backtest"):
        past = series.before(midnight_s)
        try:
            blocks.append(_block(method.forecast(past, hours), series))
        except TooLittleHistory as error:
            lack = error
            continue
        names.append(series.name)
        origins.append(past.end_s)
    if not blocks:
        raise lack
    if skipped := len(cases) - len(blocks):
        warn(f"{skipped} of {len(cases)} forecasts were not made: {lack}")
    rows = pd.DataFrame(np.concatenate(blocks), columns=_COLUMNS)
    rows.insert(0, "series", np.repeat(names, hours))
    rows.insert(1, "origin", np.repeat(origins, hours))
    rows.insert(2, "time", rows["origin"] + np.tile(np.arange(hours) * HOUR_S, len(origins)))
    return rows


def _block(outlook: Outlook, series: Series) -> Floats:
    start_s, hours = outlook.start_s, len(outlook.expected)
    measured = [series.window(start_s - days * DAY_S, hours) for days in (0, 7)]
    bands = [outlook.day_bands(first, first + 24) for first in range(0, hours, 24)]
    hourly = np.array([outlook.expected, outlook.p10, outlook.p90, *measured]).T
    return np.hstack([hourly, np.repeat(bands, 24, axis=0)[:hours]])
