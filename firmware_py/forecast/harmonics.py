"""Dynamic harmonic regression: a level and daily waves whose weights the Kalman filter follows."""

import math

from firmware_py.arrays import Array, np, vector
from firmware_py.forecast.kalman import Kalman
from firmware_py.local_time import REST_DAY, WORKDAY

_COSINE = [math.cos(2 * math.pi * hour / 24) for hour in range(24)]
_DAILY, _WEEKEND, _REST = 24, 13, 7  # Terms: a level, then 12, 6 and 3 harmonics.
_STEADY = _DAILY + _WEEKEND + _REST


class HarmonicFilter:
    def __init__(self) -> None:
        drift = [2e-3] + [2e-4] * (_DAILY - 1) + [2e-5] * (_WEEKEND + _REST) + [0.8]
        prior = [1e3] + [5.0] * (_DAILY - 1) + [1.0] * (_WEEKEND + _REST) + [1.0]
        self.kalman = Kalman(drift, prior, persistence=0.8)

    def learn(self, steps: int, hour: int, day_type: int, value: float) -> None:
        """Take in the value that lies `steps` hours after the last one."""
        self.kalman.predict(steps)
        self.kalman.update(_regressors(hour, day_type, 1.0), value)

    def expect(self, steps: int, hour: int, day_type: int) -> float:
        H = _regressors(hour, day_type, self.kalman.persistence**steps)
        return float(np.dot(H, self.kalman.x))


def _regressors(hour: int, day_type: int, ar_weight: float) -> Array:
    waves = [1.0]
    for k in range(1, 13):
        waves.append(_COSINE[k * hour % 24])
        waves.append(_COSINE[(k * hour - 6) % 24])
    terms = waves[:_DAILY]  # The twelfth sine is zero at every whole hour.
    if day_type != WORKDAY:
        terms += waves[:_WEEKEND]
    if day_type == REST_DAY:
        terms += waves[:_REST]
    return vector(terms + [0.0] * (_STEADY - len(terms)) + [ar_weight])
