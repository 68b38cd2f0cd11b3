"""What the papers' methods share: the wall clock, the checks of their needs, and bands."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from typing import ClassVar, Generic, TypeVar

import numpy as np

from firmware_py.forecast.outlook import Outlook
from models_export.conditions import Conditions
from models_export.methods.almanac import Almanac
from models_export.methods.bands import TRIAL_DAYS, day_factors, error_deciles
from models_export.methods.method import TooLittleHistory
from models_export.methods.options import MethodOptions
from models_export.methods.wall_clock import Hours, on_wall_clock, wall_hours
from models_export.series import Floats, Series

Learned = TypeVar("Learned")


class PublishedMethod(ABC, Generic[Learned]):
    """A `Method` for which a paper need only give `learn` and `predict`, for one series.

    The papers give no bands. They come from trials: the same forecast, made on each of the
    days before by parameters that had not seen that day. A backtest's forecasts are its later
    trials, so it makes each only once.
    """

    name: ClassVar[str]
    least_days: ClassVar[int] = 7
    weather_needed: tuple[str, ...] = ()

    def __init__(self, conditions: Conditions, options: MethodOptions) -> None:
        self.zone, self.almanac, self.options = conditions.zone, Almanac(conditions), options
        self.fit([])

    @abstractmethod
    def learn(self, history: Hours) -> Learned:
        """The parameters. Raises `TooLittleHistory`, as `predict` may too."""

    @abstractmethod
    def predict(self, learned: Learned, past: Hours, hours: int) -> Floats:
        """The expected values from `past.end`."""

    def fit(self, history: Sequence[Series]) -> None:
        # Learning waits for a series' first forecast, so that a short one fails alone.
        self._history = {series.name: self.on_wall_clock(series) for series in history}
        self._learned: dict[tuple[str, int], Learned] = {}
        self._trials: dict[str, dict[tuple[int, int], Floats]] = {}

    def forecast(self, past: Series, hours: int) -> Outlook:
        targets = wall_hours(self.zone, past.end_s, hours)
        known = self.on_wall_clock(past)
        span = int(targets.max()) + 1 - known.end
        for quantity in self.weather_needed:
            self.almanac.require(quantity, known.end, span, self.name)
        self.require_days(known)
        expected = self._expect(self.learned(known), known, span)
        errors = self._recent_errors(known, expected)
        low, high = expected + error_deciles(errors, known)
        rows = np.array([expected, np.clip(low, 0, expected), np.maximum(high, expected)])
        outlook = Outlook(past.end_s, *rows[:, targets - known.end].tolist())
        outlook.day_factors = day_factors(outlook, errors[:, targets - known.end])
        return outlook

    def on_wall_clock(self, past: Series) -> Hours:
        """It ends where the forecast begins, even if the clocks change just then."""
        return on_wall_clock(past, self.zone).before(
            int(wall_hours(self.zone, past.end_s, 3).min())
        )

    def learned(self, past: Hours, days_held_out: int = 0) -> Learned:
        """The parameters from what `fit` was given of this series."""
        key = (past.name, days_held_out)
        if key not in self._learned:
            history = self._history.setdefault(past.name, past)
            history = history.before(history.end - 24 * days_held_out)
            self.require_days(history)
            self._learned[key] = self.learn(history)
        return self._learned[key]

    def require_days(self, past: Hours) -> None:
        if past.known_days < self.least_days:
            raise self.lack(past, f"{self.least_days} days of readings, not {past.known_days}")

    def lack(self, past: Hours, what: str) -> TooLittleHistory:
        return TooLittleHistory(f"{past.name}: {self.name} needs {what}")

    def _expect(self, learned: Learned, past: Hours, hours: int) -> Floats:
        expected = self.predict(learned, past, hours)
        if not np.isfinite(expected).all():
            raise self.lack(past, "recent readings at every hour of the day")
        return np.maximum(expected, 0)

    def _recent_errors(self, past: Hours, expected: Floats) -> Floats:
        hours = len(expected)
        origins = past.end - 24 * np.arange(1, TRIAL_DAYS + 1)
        made = self._trials.get(past.name, {})
        made = {key: trial for key, trial in made.items() if key[0] >= origins[-1]}
        self._trials[past.name] = made | {(past.end, hours): expected}
        trials = self._trials[past.name]
        for origin in origins.tolist():
            if (origin, hours) not in trials:
                trials[origin, hours] = self._trial(past.before(origin), hours)
        forecasts = np.array([trials[origin, hours] for origin in origins.tolist()])
        errors: Floats = past.at(origins[:, None] + np.arange(hours)) - forecasts
        return errors

    def _trial(self, past: Hours, hours: int) -> Floats:
        learned = self.learned(past)
        if past.end < self._history[past.name].end:
            with suppress(TooLittleHistory):  # Errors on seen days are better than none.
                learned = self.learned(past, TRIAL_DAYS)
        with suppress(TooLittleHistory):
            self.require_days(past)
            return self._expect(learned, past, hours)
        return np.full(hours, np.nan)


class RollingMethod(PublishedMethod[None]):
    """A method without parameters: all that it needs is in the recent past."""

    def learn(self, history: Hours) -> None:
        return None

    def learned(self, past: Hours, days_held_out: int = 0) -> None:
        self._history.setdefault(past.name, past)
