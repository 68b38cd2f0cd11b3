"""`regression`: daily consumption from yesterday's and the weather (AwwaRF, chapter 2)."""

from dataclasses import dataclass

import numpy as np

from models_export.conditions import TEMPERATURE
from models_export.methods.awwarf.daily_method import DayToDayMethod
from models_export.methods.daybook import Daybook
from models_export.methods.wall_clock import Hours
from models_export.series import Floats, Integers

_WINDOW_DAYS = 91
_FEWEST_DAYS = 20
_UNUSUAL_DEVIATIONS = 3


@dataclass(frozen=True)
class Equation:
    """today = constant + A·yesterday + B·yesterday's rain + C·today's high + D·today's rain"""

    constant: float
    a: float
    weather: Floats


class Regression(DayToDayMethod[Equation]):
    """Fitted anew each day, as in the report, and with the screening whose lack it regrets.

    Without a record of rain, B and D are zero.
    """

    name = "regression"
    least_days = 28
    weather_needed = (TEMPERATURE,)

    def learn(self, history: Hours) -> Equation:
        return self._fit(self.daybook(history), history)

    def predict(self, learned: Equation, past: Hours, hours: int) -> Floats:
        return super().predict(self._fit(self.daybook(past, 4 * _WINDOW_DAYS), past), past, hours)

    def step(self, learned: Equation, level: float, day: int) -> float:
        weather = self._weather(day, 1)[0] @ learned.weather
        return float(learned.constant + learned.a * level + weather)

    def _weather(self, first_day: int, count: int) -> Floats:
        rain_mm = self.almanac.rain_mm(first_day - 1, count + 1)
        return np.column_stack([rain_mm[:-1], self.almanac.highs_c(first_day, count), rain_mm[1:]])

    def _fit(self, book: Daybook, past: Hours) -> Equation:
        levels = np.where(self.almanac.is_holiday(book.days), np.nan, book.levels())
        inputs = np.column_stack([levels[:-1], self._weather(book.first_day + 1, len(levels) - 1)])
        days = np.flatnonzero(np.isfinite(inputs.sum(axis=1) + levels[1:]))[-_WINDOW_DAYS:]
        if len(days) < _FEWEST_DAYS:
            raise self.lack(past, f"{_FEWEST_DAYS} pairs of ordinary days with their temperature")
        return _screened_fit(inputs, levels[1:], days)


def _screened_fit(inputs: Floats, levels: Floats, days: Integers) -> Equation:
    """An unusual day is left out as today and, since it would mislead there too, as yesterday."""
    errors = _least_squares(inputs[days], levels[days])[1]
    unusual = days[np.abs(errors) > _UNUSUAL_DEVIATIONS * errors.std()]
    days = np.setdiff1d(days, [unusual, unusual + 1])
    return _least_squares(inputs[days], levels[days])[0]


def _least_squares(x: Floats, y: Floats) -> tuple[Equation, Floats]:
    slopes = np.linalg.lstsq(x - x.mean(axis=0), y - y.mean(), rcond=1e-10)[0]
    slopes[0] = np.clip(slopes[0], -1, 1)  # Beyond that, a week's steps would explode.
    rest = y - x @ slopes
    return Equation(rest.mean(), slopes[0], slopes[1:]), rest - rest.mean()
