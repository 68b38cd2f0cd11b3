"""`last-four`: Greater Vancouver's "Last Four Day" heuristic (AwwaRF, chapter 5)."""

import numpy as np

from models_export.conditions import TEMPERATURE
from models_export.methods.awwarf.daily_method import DailyMethod
from models_export.methods.daybook import Daybook
from models_export.methods.wall_clock import Hours, known_mean
from models_export.series import Floats, Integers

_DAYS = 4
_FREEZING_K = 273.15
_FEWEST_TO_FIT = 28


class LastFour(DailyMethod[float]):
    """The average of the last four such weekdays, adjusted by the ratio of the highs.

    The report does not say how the factor follows from that ratio. Here it is
    1 + s·(ratio − 1), in kelvin so that frost cannot upset it, with s fitted to the history.
    """

    name = "last-four"
    weather_needed = (TEMPERATURE,)
    profile_weeks = _DAYS

    def learn(self, history: Hours) -> float:
        book = self.daybook(history)
        highs_k = self.almanac.highs_c(book.first_day, len(book.days)) + _FREEZING_K
        pairs = [np.empty((2, 0))]
        for weekday in range(7):
            days = book.known[book.weekdays[book.known] == weekday]
            before = days[np.arange(len(days) - _DAYS) + np.arange(_DAYS)[:, None]]
            average, days = book.means[before].mean(axis=0), days[_DAYS:]
            warming = highs_k[days] / known_mean(highs_k[before]) - 1
            pairs.append(np.array([average * warming, book.means[days] - average]))
        cause, effect = np.concatenate(pairs, axis=1)
        known = np.isfinite(cause) & (cause != 0)
        if known.sum() < _FEWEST_TO_FIT:
            return 0.0
        return float(cause[known] @ effect[known] / (cause[known] @ cause[known]))

    def predict_days(self, learned: float, book: Daybook, days: Integers) -> Floats:
        highs_k = self.almanac.highs_c(book.first_day, days[-1] + 1 - book.first_day) + _FREEZING_K
        forecasts = []
        for day, weekday in zip(days, self.almanac.weekdays(days), strict=True):
            before = book.like(weekday, _DAYS)
            warming = highs_k[day - book.first_day] / known_mean(highs_k[before]) - 1
            forecasts.append(book.means[before].mean() * (1 + learned * np.nan_to_num(warming)))
        return np.array(forecasts)
