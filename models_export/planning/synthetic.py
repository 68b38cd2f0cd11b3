"""Years of synthetic demand from Lam's stochastic model (his sections 2.6 and 2.7)."""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import pairwise

import numpy as np
import scipy

from firmware_py.local_time import HOUR_S
from models_export.conditions import Conditions, date_of, day_number
from models_export.methods.almanac import Almanac
from models_export.methods.daybook import Daybook
from models_export.methods.method import TooLittleHistory
from models_export.methods.pattern import DemandModel, Memory, fit_demand, fit_memory, stable
from models_export.methods.wall_clock import Hours, on_wall_clock, wall_hours
from models_export.series import Floats, Series

_SETTLING_STEPS = 24 * 365


class SyntheticDemand:
    """A series' fitted model, and the years that follow its history."""

    def __init__(self, history: Series, conditions: Conditions) -> None:
        self.history, self._conditions = history, conditions
        book = Daybook(on_wall_clock(history, conditions.zone), Almanac(conditions))
        if not book.spans_a_year:
            raise TooLittleHistory(
                f"{history.name}: synthetic demand needs a year of history with half of its days "
                f"measured, to find its seasons. It has {len(book.known)} measured days."
            )
        self.model = for_generation(fit_demand(book))
        self.first_year = date_of(book.today - 1).year + 1

    def wall_clock_years(self, count: int, seed: int) -> Iterator[Hours]:
        """Whole calendar years."""
        starts = [day_number(date(self.first_year + n, 1, 1)) for n in range(count + 1)]
        for start, values in zip(starts, self.spans(list(pairwise(starts)), seed), strict=False):
            yield Hours(self.history.name, 24 * start, values)

    def years(self, count: int, seed: int) -> Iterator[Series]:
        """The same in real hours, of which a day with a clock change has 23 or 25."""
        for year in self.wall_clock_years(count, seed):
            start_s, end_s = (
                self._conditions.midnight_s(date_of(hour // 24)) for hour in (year.first, year.end)
            )
            hours = wall_hours(self._conditions.zone, start_s, (end_s - start_s) // HOUR_S)
            yield Series(year.name, start_s, year.at(hours), unit=self.history.unit)

    def spans(self, spans: list[tuple[int, int]], seed: int) -> Iterator[Floats]:
        """The wall-clock hours of any spans of days, as `generate` takes them."""
        # By its name, so that a series' demand does not depend on what else is in the file.
        rng = np.random.default_rng([seed, zlib.crc32(self.history.name.encode())])
        holidays = _recurring(self._conditions.holidays, date_of(spans[-1][1]).year)
        almanac = Almanac(replace(self._conditions, holidays=holidays))
        return generate(self.model, almanac, spans, rng)


def generate(
    model: DemandModel, almanac: Almanac, spans: list[tuple[int, int]], rng: np.random.Generator
) -> Iterator[Floats]:
    """The wall-clock hours of each span (first day, end day). The memory runs on between them."""
    delta, xi = _Noise(model.daily, rng), _Noise(model.hourly, rng)
    for first_day, end_day in spans:
        days = np.arange(first_day, end_day)
        weekdays = almanac.weekdays(days)
        means = model.cycles.daily(days, weekdays) + delta.draw(len(days))
        hours = model.cycles.hourly(days, weekdays) + _around_days(xi.draw(24 * len(days)))
        yield np.maximum(means[:, None] + hours, 0).ravel()


def for_generation(model: DemandModel) -> DemandModel:
    """With the hourly memory that, once generated and fitted again, gives the fitted one.

    ξ is measured from its own day's mean, so it is generated that way too, or else days would
    vary more than the real ones. Taking out the mean weakens ψ1 and σ, which this makes up for.
    """
    observed = guess = model.hourly
    for _ in range(12 if observed.sigma > 0 else 0):
        xi = _around_days(_Noise(guess, np.random.default_rng(0)).draw(24 * 2000))
        seen = fit_memory(xi.ravel(), list(guess.weights), with_constant=False)
        moved = [w + observed.weights[lag] - seen.weights[lag] for lag, w in guess.weights.items()]
        weights = dict(zip(guess.weights, stable(np.array(moved)).tolist(), strict=True))
        guess = Memory(weights, 0, guess.sigma * observed.sigma / seen.sigma)
    return replace(model, hourly=guess)


class _Noise:
    """An autoregression, driven by normal noise, that has forgotten its start."""

    def __init__(self, memory: Memory, rng: np.random.Generator) -> None:
        self._memory, self._rng = memory, rng
        self._denominator = np.zeros(max(memory.weights) + 1)
        self._denominator[[0, *memory.weights]] = [1, *(-w for w in memory.weights.values())]
        self._state = np.zeros(max(memory.weights))
        self.draw(_SETTLING_STEPS)

    def draw(self, count: int) -> Floats:
        noise = self._rng.normal(self._memory.constant, self._memory.sigma, count)
        values, self._state = scipy.signal.lfilter([1], self._denominator, noise, zi=self._state)
        return np.asarray(values)


def _recurring(holidays: frozenset[date], until_year: int) -> frozenset[date]:
    """Where the list ends, the dates of its last twelve months come round each year."""
    last = max(holidays, default=date.min)
    yearly = [
        day for day in holidays if (last - day).days < 365 and (day.month, day.day) != (2, 29)
    ]
    return holidays | {
        day.replace(year=year) for day in yearly for year in range(day.year + 1, until_year + 1)
    }


def _around_days(xi: Floats) -> Floats:
    days = xi.reshape(-1, 24)
    return np.asarray(days - days.mean(axis=1, keepdims=True))
