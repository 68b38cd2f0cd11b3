"""Forecasts from past midnights, by a method that is shown nothing after them."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from firmware_py.local_time import HOUR_S
from models_export.conditions import Conditions
from models_export.methods.method import Method, TooLittleHistory
from models_export.progress import track
from models_export.series import Series


def backtest(
    method: Method, history: Sequence[Series], conditions: Conditions, first_day: date, hours: int
) -> pd.DataFrame:
    """One row for each forecast hour: series, origin, time, forecast, p10, p90, actual."""
    method.fit([series.before(conditions.midnight_s(first_day)) for series in history])
    days = (conditions.local(max(s.end_s for s in history)).date() - first_day).days + 1
    midnights = [conditions.midnight_s(first_day + timedelta(n)) for n in range(days)]
    cases = [(s, t) for s in history for t in midnights if s.start_s < t < s.end_s]
    names, origins, blocks = [], [], []
    lack = TooLittleHistory(f"no midnight from {first_day} on has history before and after it")
    for series, midnight_s in track(cases, "backtest"):
        past = series.before(midnight_s)
        try:
            outlook = method.forecast(past, hours)
        except TooLittleHistory as error:
            lack = error
            continue
        names.append(series.name)
        origins.append(past.end_s)
        blocks.append(
            [outlook.expected, outlook.p10, outlook.p90, series.window(past.end_s, hours)]
        )
    if not blocks:
        raise lack
    values = np.array(blocks).transpose(0, 2, 1).reshape(-1, 4)
    rows = pd.DataFrame(values, columns=["forecast", "p10", "p90", "actual"])
    rows.insert(0, "series", np.repeat(names, hours))
    rows.insert(1, "origin", np.repeat(origins, hours))
    rows.insert(2, "time", rows["origin"] + np.tile(np.arange(hours) * HOUR_S, len(origins)))
    return rows
