"""Changes that real series go through, laid over those that the shipped forecast model learns."""

from dataclasses import replace

import numpy as np

from models_export.series import Floats, Series

_WEEK_H = 168


def upset_district(series: Series, rng: np.random.Generator) -> Series:
    """With timers that run for some months, bursts, and a rezoning."""
    values, mean = series.values.copy(), np.nanmean(series.values)
    for _ in range(3):
        days = rng.random(7) < rng.choice([0.2, 0.5, 1.0])
        days[rng.integers(7)] = True
        hours = (np.arange(24) - rng.integers(24)) % 24 < rng.integers(1, 4)
        timer = np.resize(np.outer(days, hours), len(values))
        values += rng.uniform(0.2, 1) * mean * timer * _spell(values, 16 * _WEEK_H, rng)
    for length_h in (2 * _WEEK_H, 6 * _WEEK_H):
        values += rng.uniform(0.1, 0.5) * mean * _spell(values, length_h, rng)
    values[rng.integers(len(values)) :] *= rng.uniform(0.5, 1.6)
    return replace(series, values=values)


def upset_home(series: Series, rng: np.random.Generator) -> Series:
    """With habits that drift, and absences from a weekend to a summer."""
    days = len(series.values) // 24 + 1
    drift = np.exp(np.cumsum(rng.normal(0, 0.03, days))).repeat(24)[: len(series.values)]
    values = series.values * drift
    for _ in range(rng.poisson(len(values) / _WEEK_H / 8)):
        values *= ~_spell(values, int(rng.lognormal(np.log(4 * 24), 1.1)), rng)
    return replace(series, values=values)


def _spell(values: Floats, length_h: int, rng: np.random.Generator) -> np.ndarray:
    since = np.arange(len(values)) - rng.integers(len(values))
    return (since >= 0) & (since < length_h)
