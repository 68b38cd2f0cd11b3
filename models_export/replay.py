"""Drives the core's forecaster through a recorded series, as a node would have."""

import math

from firmware_py.forecast.forecaster import Forecaster
from firmware_py.forecast.weather import Weather
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.model.bundle import Model
from models_export.conditions import RAIN, TEMPERATURE, Conditions
from models_export.series import Series

_CALENDAR_S = 40 * 366 * DAY_S


class Replay:
    def __init__(self, start_s: int, conditions: Conditions, model: Model | None) -> None:
        self.forecaster = Forecaster(conditions.calendar(start_s, start_s + _CALENDAR_S), model)
        self.forecaster.set_weather(_weather(conditions))
        self.until_s = start_s

    def catch_up(self, past: Series) -> None:
        """Learn the hours of `past` that are new."""
        new = past.values[(self.until_s - past.start_s) // HOUR_S :].tolist()
        for value in new:
            if not math.isnan(value):
                self.forecaster.learn(self.until_s, value)
            self.until_s += HOUR_S


def _weather(conditions: Conditions) -> Weather:
    if not conditions.weather:
        return Weather()
    start_s = min(series.start_s for series in conditions.weather.values())
    hours = (max(series.end_s for series in conditions.weather.values()) - start_s) // HOUR_S

    def values(quantity: str) -> list[float | None]:
        if quantity not in conditions.weather:
            return []
        window = conditions.weather[quantity].window(start_s, hours).tolist()
        return [None if math.isnan(value) else value for value in window]

    return Weather(start_s, values(TEMPERATURE), values(RAIN))
