"""Meters as functions from the time to the total on their dial, in millilitres."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from firmware_py.local_time import DAY_S, HOUR_S
from hw_sim.homes.household import Household
from hw_sim.homes.recording import flow_by_second
from models_export.series import Series

Dial = Callable[[int], int]


class HomeDial:
    """Reads zero at `start_s`, a local midnight, when the home begins its day `first_day`.

    Time may not go back by more than the present day.
    """

    def __init__(self, home: Household, start_s: int, first_day: int) -> None:
        self._home, self._day, self._day_s = home, first_day - 1, start_s - DAY_S
        self._totals_ml = np.zeros(1, np.int64)

    def __call__(self, time_s: int) -> int:
        while time_s >= self._day_s + DAY_S:
            self._day, self._day_s = self._day + 1, self._day_s + DAY_S
            flow = flow_by_second(self._home, self._day)
            self._totals_ml = np.cumsum(np.concatenate([self._totals_ml[-1:], flow]))
        return self._totals_ml.item(time_s - self._day_s)


class ReplayDial:
    """Plays hourly litres a second from `start_s`, over and over. Gaps are interpolated."""

    def __init__(self, series: Series, start_s: int) -> None:
        hours, known = np.arange(len(series.values)), np.isfinite(series.values)
        self._ml_per_s = np.rint(1000 * np.interp(hours, hours[known], series.values[known]))
        self._totals_ml = np.concatenate([[0], np.cumsum(self._ml_per_s) * HOUR_S])
        self._start_s = start_s

    def __call__(self, time_s: int) -> int:
        hours, second = divmod(time_s - self._start_s, HOUR_S)
        laps, hour = divmod(hours, len(self._ml_per_s))
        return int(
            laps * self._totals_ml[-1] + self._totals_ml[hour] + second * self._ml_per_s[hour]
        )


@dataclass
class DialSource:
    """A gateway source without a wire, for playing weeks in seconds."""

    dial: Dial
    clock: Callable[[], int]
    modulus_ml: int = 0

    def read(self) -> int | None:
        total_ml = self.dial(self.clock())
        return total_ml % self.modulus_ml if self.modulus_ml else total_ml

    def close(self) -> None:
        pass
