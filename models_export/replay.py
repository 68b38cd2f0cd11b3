"""Drives the core's forecaster through a recorded series, as a node would have."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from firmware_py.forecast.forecaster import Forecaster
from firmware_py.forecast.outlook import Outlook
from firmware_py.forecast.weather import Weather
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.model.bundle import Model
from models_export.conditions import RAIN, TEMPERATURE, Conditions
from models_export.methods.method import TooLittleHistory
from models_export.series import Series

_CALENDAR_S = 40 * 366 * DAY_S
_TRIALS_S = 56 * DAY_S


class Replay:
    """`settings` are the filter's, for a replay without a model."""

    def __init__(
        self,
        start_s: int,
        conditions: Conditions,
        model: Model | None,
        settings: dict[str, float] | None = None,
    ) -> None:
        calendar = conditions.calendar(start_s, start_s + _CALENDAR_S)
        self.forecaster = Forecaster(calendar, model, settings)
        self.forecaster.set_weather(_weather(conditions))
        self.until_s = start_s

    def catch_up(self, past: Series) -> None:
        """Learn the hours of `past` that are new.

        Of a long stretch only the last weeks are put on trial, as on a node that was warmed.
        """
        forecaster, trials_from_s = self.forecaster, past.end_s - _TRIALS_S
        for value in past.values[(self.until_s - past.start_s) // HOUR_S :].tolist():
            if math.isfinite(value):
                learner = forecaster if self.until_s >= trials_from_s else forecaster.memory
                learner.learn(self.until_s, value)
            self.until_s += HOUR_S


class Replays:
    """A replay for each series, which goes on from where its last forecast left it."""

    def __init__(self, start: Callable[[Series], Replay]) -> None:
        self._start = start
        self._by_name: dict[str, tuple[Replay, Series]] = {}

    def forecast(self, past: Series, hours: int) -> Outlook:
        replay, learned = self._by_name.get(past.name, (None, past))
        if replay is None or not _goes_on_from(learned, past):
            replay = self._start(past)
        replay.catch_up(past)
        self._by_name[past.name] = replay, replace(past, values=past.values.copy())
        if not replay.forecaster.memory.is_sound:
            raise TooLittleHistory(f"{past.name} has values too large to forecast from")
        if outlook := replay.forecaster.forecast(past.end_s, hours):
            return outlook
        raise TooLittleHistory(f"{past.name} has no measured hour to forecast from")


def _goes_on_from(learned: Series, past: Series) -> bool:
    """False for an earlier origin, for corrected hours, and for another series of that name."""
    same_hours = past.values[: len(learned.values)]
    return learned.start_s == past.start_s and np.array_equal(learned.values, same_hours, True)


def _weather(conditions: Conditions) -> Weather:
    known = [conditions.weather.get(quantity) for quantity in (TEMPERATURE, RAIN)]
    if not any(known):
        return Weather()
    start_s = min(series.start_s for series in known if series)
    hours = (max(series.end_s for series in known if series) - start_s) // HOUR_S
    return Weather(start_s, *(s.window(start_s, hours).tolist() if s else () for s in known))
