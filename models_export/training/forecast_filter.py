"""Fits the Kalman filter's noise ratios by maximum likelihood.

The score of the likelihood comes from the disturbance smoother (Koopman and Shephard, "Exact score
for time series models in state space form"): for a variance q it is ½ Σ (r² - N). Each round scales
q by Σ r² / Σ N, which stands still exactly where the score is zero.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmware_py.arrays import Array
from firmware_py.forecast.harmonics import GROUPS, LUMPY, drifts, harmonic_filter, regressors
from firmware_py.forecast.memory import LUMPY_FROM
from firmware_py.local_time import HOUR_S
from models_export.conditions import Conditions
from models_export.progress import track
from models_export.series import Floats, Series

_STRETCH_H = 10 * 168
_MAX_STRETCHES = 10
_MIN_HOURS = 2 * 168
_OUTLIER = 5.0  # In standard deviations.
_FITTED = [i for i, group in enumerate(GROUPS) if group[0] != "warmth"]
_FIRSTS = np.cumsum([0] + [group[1] for group in GROUPS[:-1]])


@dataclass(frozen=True)
class _Stretch:
    values: Floats
    regressors: list[Array]
    lumpy: bool


def fit_filter(histories: Sequence[tuple[Series, Conditions]], rounds: int = 6) -> dict[str, float]:
    """Settings for `harmonic_filter`, pooled over the smooth series and over the lumpy ones.

    A kind with too little history is left out, and so keeps its defaults.
    """
    stretches = [stretch for history in histories for stretch in _stretches(*history)]
    settings: dict[str, float] = {}
    for lumpy in (False, True):
        kind = [stretch for stretch in stretches if stretch.lumpy == lumpy]
        picks = np.random.default_rng(0).permutation(len(kind))[:_MAX_STRETCHES]
        for _ in track(range(rounds if kind else 0), "fitting the filter"):
            settings |= _improve(settings, [kind[i] for i in picks], lumpy)
    return settings


def _stretches(series: Series, conditions: Conditions) -> list[_Stretch]:
    calendar, found = conditions.calendar(series.start_s, series.end_s), []
    table = [[regressors(hour, day_type) for hour in range(24)] for day_type in range(3)]
    for end in range(len(series.values), 0, -_STRETCH_H):
        first = max(0, end - _STRETCH_H)
        values = series.values[first:end]
        changes = np.abs(values[24:] - values[:-24])
        if np.isfinite(changes).sum() < _MIN_HOURS or not np.nanmean(changes) > 0:
            continue
        times_s = range(series.start_s + first * HOUR_S, series.start_s + end * HOUR_S, HOUR_S)
        rows = [table[calendar.day_type(d)][h] for d, h in map(calendar.day_and_hour, times_s)]
        lumpy = np.nanmean(changes) > 1.2 * LUMPY_FROM * np.nanmean(np.abs(values))
        found.append(_Stretch((values - np.nanmean(values)) / np.nanmean(changes), rows, lumpy))
    return found


def _improve(
    settings: dict[str, float], stretches: list[_Stretch], lumpy: bool
) -> dict[str, float]:
    seen, due = np.sum([_score(settings, stretch) for stretch in stretches], axis=0)
    # The last place is the observation's variance, of which the others are ratios.
    seen, due = (np.add.reduceat(sums, [*_FIRSTS, len(sums) - 1]) for sums in (seen, due))
    current = np.array(drifts(settings, lumpy))[_FIRSTS]
    # One imagined observation that agrees keeps a ratio that the data say nothing of where it is.
    anchor = 1 / np.append(current, 1.0)
    steps = ((seen + anchor) / (due + anchor)) ** 1.5
    ratios = (current * (steps[:-1] / steps[-1]).clip(0.2, 5)).clip(1e-9, 30)
    return {LUMPY * lumpy + GROUPS[i][0]: float(f"{ratios[i]:.4g}") for i in _FITTED}


def _score(settings: dict[str, float], stretch: _Stretch) -> tuple[Floats, Floats]:
    """Σ r² over the fitted variance of the observation, and Σ N, for each state and then for y."""
    kalman, steps = harmonic_filter(settings, stretch.lumpy), []
    for H, y in zip(stretch.regressors, stretch.values.tolist(), strict=True):
        kalman.predict()
        steps.append(None if math.isnan(y) else (H, *kalman.update(H, y)))
    errors = np.abs([step[1] / math.sqrt(step[2]) for step in steps if step])
    limit = math.inf if stretch.lumpy else _OUTLIER * 1.25 * float(errors.mean())
    variance = np.mean(np.minimum(errors, limit) ** 2)
    F, FF = kalman.persistence, np.outer(kalman.persistence, kalman.persistence)
    r, N = np.zeros_like(kalman.x), np.zeros_like(kalman.P)
    seen, due = np.zeros((2, len(r) + 1))
    for step in reversed(steps):
        if step:
            H, v, S, K = step
            NK = N @ K
            bound = limit * math.sqrt(S)
            u, D = max(-bound, min(v, bound)) / S - K @ r, 1 / S + K @ NK
            r += H * u
            half = np.outer(H, H * (D / 2) - NK)
            N += half + half.T
            seen[-1] += u * u
            due[-1] += D
        seen[:-1] += r * r
        due[:-1] += N.diagonal()
        r *= F
        N *= FF
    return seen / variance, due
