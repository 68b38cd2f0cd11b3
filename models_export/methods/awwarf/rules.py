"""`rules`: Jain and Ormsbee's expert system for Lexington (AwwaRF, chapter 2, "Rule-Based")."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models_export.conditions import RAIN, TEMPERATURE
from models_export.methods.awwarf.daily_method import WET_MM, DayToDayMethod
from models_export.methods.wall_clock import Hours
from models_export.series import Floats

_FEWEST_DAYS = 10


@dataclass(frozen=True)
class Rulebook:
    """Below `threshold` nothing changes. Above it, dry days raise use and rain lowers it.

    The report gives the rules in words. Here `rise` is linear in yesterday's consumption and
    today's high, and `fall` in yesterday's consumption and the rain of both days.
    """

    threshold: float
    rise: Floats
    fall: Floats

    def change(self, levels: Floats, highs_c: Floats, rain_mm: Floats) -> Floats:
        rise = np.maximum(_inputs(levels, highs_c) @ self.rise, 0)
        fall = np.minimum(_inputs(levels, rain_mm) @ self.fall, 0)
        return np.where(levels < self.threshold, 0, np.where(rain_mm >= WET_MM, fall, rise))


class Rules(DayToDayMethod[Rulebook]):
    name = "rules"
    least_days = 28
    weather_needed = (TEMPERATURE, RAIN)

    def learn(self, history: Hours) -> Rulebook:
        book = self.daybook(history)
        levels = book.levels(weeks=len(book.days))
        weather = self._weather(book.first_day + 1, len(levels) - 1)
        table = np.array([np.diff(levels), levels[:-1], *weather])
        changes, *inputs = table[:, np.isfinite(table).all(axis=0)]
        if len(changes) < 2 * _FEWEST_DAYS:
            raise self.lack(history, f"{2 * _FEWEST_DAYS} pairs of days with their weather")
        thresholds = np.quantile(inputs[0], np.arange(10) / 10)
        books = [_fit(float(threshold), changes, *inputs) for threshold in thresholds]
        return min(books, key=lambda rules: float(np.square(rules.change(*inputs) - changes).sum()))

    def step(self, learned: Rulebook, level: float, day: int) -> float:
        return level + float(learned.change(np.array([level]), *self._weather(day, 1))[0])

    def _weather(self, first_day: int, count: int) -> tuple[Floats, Floats]:
        rain_mm = self.almanac.rain_mm(first_day - 1, count + 1)
        return self.almanac.highs_c(first_day, count), rain_mm[:-1] + rain_mm[1:]


def _fit(
    threshold: float, changes: Floats, levels: Floats, highs_c: Floats, rain_mm: Floats
) -> Rulebook:
    high, wet = levels >= threshold, rain_mm >= WET_MM

    def fit(weather: Floats, days: NDArray[np.bool_]) -> Floats:
        if days.sum() < _FEWEST_DAYS:
            return np.zeros(3)
        return np.asarray(np.linalg.lstsq(_inputs(levels, weather)[days], changes[days])[0])

    return Rulebook(threshold, fit(highs_c, high & ~wet), fit(rain_mm, high & wet))


def _inputs(levels: Floats, weather: Floats) -> Floats:
    return np.column_stack([np.ones(len(levels)), levels, weather])
