"""The same hour of the last four weeks, the most recent counting most."""

from collections.abc import Sequence

import numpy as np

from firmware_py.forecast.forecaster import Outlook
from firmware_py.local_time import HOUR_S
from models_export.conditions import Conditions
from models_export.methods.method import TooLittleHistory
from models_export.series import Series

_WEIGHTS = np.array([[0.1], [0.2], [0.3], [0.4]])


class WeightedWeeks:
    def __init__(self, conditions: Conditions) -> None:
        pass

    def fit(self, history: Sequence[Series]) -> None:
        pass

    def forecast(self, past: Series, hours: int) -> Outlook:
        weeks = past.window(past.end_s - 4 * 168 * HOUR_S, 4 * 168).reshape(4, 168)[:, :hours]
        weights = _WEIGHTS * np.isfinite(weeks)
        if not weights.any(axis=0).all():
            raise TooLittleHistory(f"{past.name}: an hour is missing in all of the last four weeks")
        expected = np.nansum(weeks * weights, axis=0) / weights.sum(axis=0)
        low, high = np.nanmin(weeks, axis=0), np.nanmax(weeks, axis=0)
        return Outlook(past.end_s, expected.tolist(), low.tolist(), high.tolist())
