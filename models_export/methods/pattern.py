"""`pattern`: seasons, weekdays and hours, with a short memory (Lam, after Alvisi et al.).

day  = annual harmonics + Δ(month, weekday) + δ      δ_i = φ·δ_(i−1) + ε
hour = day + Δ(month, weekday, hour) + ξ             ξ_t = ψ1·ξ_(t−1) + ψ2·ξ_(t−24) + c0 + ε
"""

from dataclasses import dataclass

import numpy as np
import scipy

from models_export.methods.daybook import YEAR_DAYS, Daybook, daily_means
from models_export.methods.published import PublishedMethod
from models_export.methods.wall_clock import Hours, known_mean
from models_export.series import Floats, Integers

_MOST_HARMONICS = 30
_SIGNIFICANCE = 0.05
_FEWEST_IN_CELL = 3
_MOST_MEMORY = 0.99
_RECENT_DAYS, _TREND_DAYS = 120, 14


@dataclass(frozen=True)
class Cycles:
    """The deterministic part. `harmonics` holds the mean, then α and β of each harmonic."""

    harmonics: Floats
    by_weekday: Floats
    by_hour: Floats

    def daily(self, days: Integers, weekdays: Integers) -> Floats:
        annual = _waves(days, len(self.harmonics) // 2) @ self.harmonics
        return np.asarray(annual + self.by_weekday[_months(days), weekdays])

    def hourly(self, days: Integers, weekdays: Integers) -> Floats:
        """For each day, its hours' differences from its mean."""
        return np.asarray(self.by_hour[_months(days), weekdays])


@dataclass(frozen=True)
class Memory:
    """An autoregression: its weights by lag, its constant and the deviation of its noise."""

    weights: dict[int, float]
    constant: float
    sigma: float

    def continued(self, values: Floats) -> Floats:
        """With each NaN replaced by its expected value, given what came before."""
        reach = max(self.weights)
        run = [0.0] * reach + values.tolist()
        for i in (np.flatnonzero(np.isnan(values)) + reach).tolist():
            run[i] = self.constant + sum(w * run[i - lag] for lag, w in self.weights.items())
        return np.array(run[reach:])


@dataclass(frozen=True)
class DemandModel:
    cycles: Cycles
    daily: Memory
    hourly: Memory


class Pattern(PublishedMethod[DemandModel]):
    """With less than a year of history it has a mean in place of the annual harmonics."""

    name = "pattern"
    least_days = 21

    def learn(self, history: Hours) -> DemandModel:
        book = Daybook(history, self.almanac)
        if len(book.known) < self.least_days - 1:
            raise self.lack(history, f"{self.least_days} days with few gaps")
        return fit_demand(book)

    def predict(self, learned: DemandModel, past: Hours, hours: int) -> Floats:
        days = np.arange(past.end // 24 - _RECENT_DAYS, (past.end + hours - 1) // 24 + 1)
        weekdays, measured = self.almanac.weekdays(days), past.days(days[0], len(days))
        means = np.where(days < past.end // 24, daily_means(measured), np.nan)
        usual = learned.cycles.daily(days, weekdays)
        # The model is free of trend. The trend so far is what recent weeks lie above it.
        usual += np.nan_to_num(known_mean((means - usual)[np.isfinite(means)][-_TREND_DAYS:]))
        means = usual + learned.daily.continued(means - usual)
        pattern = means[:, None] + learned.cycles.hourly(days, weekdays)
        expected = pattern.ravel() + learned.hourly.continued((measured - pattern).ravel())
        return expected[past.end - 24 * days[0] :][:hours]


def fit_demand(book: Daybook) -> DemandModel:
    """The paper's sections 2.3 to 2.5. A trend is taken out, to the level of the last day."""
    means = book.means - _trend(book)
    weekly = book.weekday_means(weeks=len(book.days))
    levels = means - (weekly - weekly.mean())[book.weekdays]
    harmonics = _fit_harmonics(book.days, levels, _most_harmonics(book))
    annual = _waves(book.days, len(harmonics) // 2) @ harmonics
    by_weekday = _cell_means(book, means - annual)
    by_hour = _cell_means(book, book.hours - book.means[:, None])
    cycles = Cycles(harmonics, by_weekday - by_weekday.mean(axis=1, keepdims=True), by_hour)
    delta = means - cycles.daily(book.days, book.weekdays)
    xi = book.hours - book.means[:, None] - cycles.hourly(book.days, book.weekdays)
    return DemandModel(cycles, fit_memory(delta, [1], False), fit_memory(xi.ravel(), [1, 24], True))


def fit_memory(values: Floats, lags: list[int], with_constant: bool) -> Memory:
    """Least squares over the places where every lag is known, held to a stable process."""
    now = np.arange(max(lags), len(values))
    table = np.array([values[now - lag] for lag in (0, *lags)]).T
    table = table[np.isfinite(table).all(axis=1)]
    if not len(table):
        return Memory(dict.fromkeys(lags, 0.0), 0, float(np.nanstd(values)))
    mean = table.mean(axis=0) * with_constant
    y, x = (table - mean)[:, 0], (table - mean)[:, 1:]
    weights = stable(np.linalg.lstsq(x, y)[0])
    sigma = float(np.sqrt(np.square(y - x @ weights).mean()))
    constant = float(mean[0] - mean[1:] @ weights)
    return Memory(dict(zip(lags, weights.tolist(), strict=True)), constant, sigma)


def stable(weights: Floats) -> Floats:
    return np.asarray(weights / max(np.abs(weights).sum() / _MOST_MEMORY, 1))


def _fit_harmonics(days: Integers, means: Floats, most: int) -> Floats:
    """The analysis of variance: harmonics are taken in turn, until two in a row fail the F test."""
    known = np.isfinite(means)
    waves, y = _waves(days[known], most), means[known]
    # Along orthogonal axes, a harmonic's sum of squares is what it adds to those before it.
    along = np.linalg.qr(waves)[0].T @ y
    explained = np.square(along[1:]).reshape(-1, 2).sum(axis=1)
    freedom = len(y) - len(along)
    unexplained = max(y @ y - along @ along, 1e-12 * (y @ y), 1e-300)
    f_ratio = explained / 2 / (unexplained / freedom)
    significant = scipy.special.fdtrc(2, freedom, f_ratio) < _SIGNIFICANCE
    count = 0
    while significant[count : count + 2].any():
        count += 1
    return np.asarray(np.linalg.lstsq(waves[:, : 2 * count + 1], y)[0])


def _most_harmonics(book: Daybook) -> int:
    """No wave may be so short that it could swing unseen in a part of the year without data."""
    if not book.spans_a_year:
        return 0
    seen = np.sort(book.days[book.known] % YEAR_DAYS)
    return min(
        _MOST_HARMONICS, int(YEAR_DAYS / 2 / np.diff(seen, append=seen[0] + YEAR_DAYS).max())
    )


def _trend(book: Daybook) -> Floats:
    """From the change over a year, once there are two to compare."""
    changes = book.means[364:] - book.means[:-364]
    if np.isfinite(changes).sum() < 300:
        return np.zeros(len(book.days))
    return np.asarray(np.nanmean(changes) / 364 * (book.days - book.days[-1]))


def _cell_means(book: Daybook, values: Floats) -> Floats:
    """By month and weekday. A cell with few days takes in those of the nearest months."""
    months, weekdays = _months(book.days[book.known]), book.weekdays[book.known]
    cells = np.zeros((12, 7, *values.shape[1:]))
    for month, weekday in np.ndindex(12, 7):
        distance = np.abs((months - month + 6) % 12 - 6) + 7 * (weekdays != weekday)
        reach = np.sort(distance)[: min(_FEWEST_IN_CELL, max((weekdays == weekday).sum(), 1))][-1]
        cells[month, weekday] = known_mean(values[book.known[distance <= reach]])
    return np.nan_to_num(cells)


def _waves(days: Integers, count: int) -> Floats:
    angles = 2 * np.pi / YEAR_DAYS * days[:, None] * np.arange(1, count + 1)
    pairs = np.stack([np.sin(angles), np.cos(angles)], axis=2).reshape(len(days), -1)
    return np.column_stack([np.ones(len(days)), pairs])


def _months(days: Integers) -> Integers:
    return np.asarray(days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12)
