"""Dynamic harmonic regression: a level and daily waves whose weights the Kalman filter follows.

After Nguyen et al., with waves of their own for days off, a temperature term and two AR(1) terms.
"""

import math

from firmware_py.arrays import ON_BOARD, Array, vector
from firmware_py.forecast.kalman import Kalman
from firmware_py.local_time import REST_DAY, WORKDAY

SLOW_PERSISTENCE, FAST_PERSISTENCE = 0.97, 0.7

# States that share a noise ratio: name, how many, persistence, prior variance, and the ratio
# that holds until one is fitted, for smooth series and for lumpy ones.
GROUPS = (
    ("level", 1, 1.0, 300.0, 4e-3, 1e-4),
    ("long_waves", 4, 1.0, 30.0, 4e-4, 2e-5),
    ("middle_waves", 8, 1.0, 5.0, 1e-4, 7e-6),
    ("short_waves", 11, 1.0, 0.5, 6e-6, 2e-6),
    ("weekend", 13, 1.0, 1.0, 1.5e-5, 1e-5),
    ("rest_day", 7, 1.0, 0.5, 3e-6, 1e-6),
    ("warmth", 1, 0.9999, 0.05, 1e-5, 1e-7),
    ("slow", 1, SLOW_PERSISTENCE, 1.0, 2e-2, 1e-3),
    ("fast", 1, FAST_PERSISTENCE, 1.0, 0.7, 5e-2),
)
LUMPY = "lumpy_"  # Before the name of a setting that is for lumpy series, such as single homes.
DAILY, _WEEKEND, _REST = 24, 13, 7  # Terms: a level, then 12, 6 and 3 harmonics.
WARMTH, SLOW, FAST = range(44, 47)

_COSINE = [math.cos(2 * math.pi * hour / 24) for hour in range(24)]


def harmonic_filter(settings: dict[str, float], lumpy: bool = False) -> Kalman:
    """`settings` holds fitted noise ratios; those that it lacks take their defaults."""
    persistence = [group[2] for group in GROUPS for _ in range(group[1])]
    prior = [group[3] for group in GROUPS for _ in range(group[1])]
    prior[DAILY] = prior[DAILY + _WEEKEND] = 10.0  # The levels of days off, beside their waves.
    return Kalman(persistence, drifts(settings, lumpy), prior)


def drifts(settings: dict[str, float], lumpy: bool) -> list[float]:
    """Each state's drift in an hour, as a variance over that of the observation."""
    values = []
    for name, count, _, _, smooth_ratio, lumpy_ratio in GROUPS:
        ratio = (
            settings.get(LUMPY + name, lumpy_ratio) if lumpy else settings.get(name, smooth_ratio)
        )
        values += [min(max(ratio, 0.0), 100.0)] * count
    return values


def waves(hour: int, day_type: int) -> Array:
    """H for the level and the waves alone: what holds at any lead. Not to be changed in place."""
    day = [1.0]
    for k in range(1, 13):
        day.append(_COSINE[k * hour % 24])
        day.append(_COSINE[(k * hour - 6) % 24])
    terms = day[:DAILY]  # The twelfth sine is zero at every whole hour.
    if day_type != WORKDAY:
        terms += day[:_WEEKEND]
    if day_type == REST_DAY:
        terms += day[:_REST]
    return vector(terms + [0.0] * (FAST + 1 - len(terms)))


if not ON_BOARD:  # All 72 would take 14 KB of a board's heap.
    from functools import cache

    waves = cache(waves)


def regressors(hour: int, day_type: int, warmth: float = 0.0) -> Array:
    """H for an hour that is observed."""
    H = waves(hour, day_type) * 1.0
    H[WARMTH], H[SLOW], H[FAST] = warmth, 1.0, 1.0
    return H
