"""Meters as functions from the time to the total on their dial, in millilitres."""

from collections.abc import Callable
from datetime import datetime, tzinfo
from random import Random
from typing import Literal

import numpy as np

from edge.sources.source import BadReading, Source
from firmware_py.end_use.tracker import MAX_STEP_S
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.time_zones import offset_s
from hw_sim.homes.household import Household
from hw_sim.homes.recording import flow_by_second
from models_export.series import Series, Trace

Dial = Callable[[int], int]
Demand = Literal["home", "district", "none"]

_DISTRICT_L_PER_S: tuple[float, ...] = (3, 2.4, 2, 2, 2.2, 3.4, 6.5, 10, 7.5, 6, 5.5, 5.4)
_DISTRICT_L_PER_S += (5.6, 5.4, 5, 4.8, 5, 5.6, 6.4, 6.8, 6.2, 5.4, 4.6, 3.8)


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


class TraceDial:
    """Plays a recording over and over, each moment at its own time of day.

    A logger of a home leaves out what is zero. In a coarser file a gap is a lost reading, and is
    filled at the mean flow.
    """

    def __init__(self, trace: Trace, start_s: int) -> None:
        first_s = int(trace.start_s[0]) // DAY_S * DAY_S
        self._start_s = start_s - start_s % DAY_S
        self._lap_s = -((first_s - int(trace.end_s[-1])) // DAY_S) * DAY_S
        edges_s = np.column_stack([trace.start_s, trace.end_s]).ravel() - first_s
        self._times_s = np.concatenate([[0], edges_s, [self._lap_s]]).astype(float)
        spans_s = trace.end_s - trace.start_s
        coarse = np.median(spans_s) > MAX_STEP_S
        steps_ml = np.diff(self._times_s) * (trace.volume_ml.sum() / spans_s.sum() if coarse else 0)
        steps_ml[1::2] = trace.volume_ml
        self._totals_ml = np.concatenate([[0], np.cumsum(np.rint(steps_ml))])

    def __call__(self, time_s: int) -> int:
        laps, second = divmod(time_s - self._start_s, self._lap_s)
        return int(laps * self._totals_ml[-1] + np.interp(second, self._times_s, self._totals_ml))


class DistrictDial:
    """About 5 L/s, with a morning peak from 07:00 on the local clock. Time may not go back."""

    def __init__(self, seed: int, start_s: int, zone: tzinfo) -> None:
        self._rng, self._zone = Random(seed), zone
        self._hour_s = start_s - start_s % HOUR_S - HOUR_S
        self._before_ml = self._hour_ml = 0

    def __call__(self, time_s: int) -> int:
        while time_s >= self._hour_s + HOUR_S:
            self._hour_s, self._before_ml = self._hour_s + HOUR_S, self._before_ml + self._hour_ml
            usual = _DISTRICT_L_PER_S[datetime.fromtimestamp(self._hour_s, self._zone).hour]
            self._hour_ml = round(1000 * HOUR_S * usual * self._rng.gauss(1, 0.03))
        return self._before_ml + self._hour_ml * (time_s - self._hour_s) // HOUR_S


def demand_dial(demand: Demand, seed: int, start_s: int, zone: tzinfo) -> Dial:
    if demand == "none":
        return lambda _: 0
    if demand == "district":
        return DistrictDial(seed, start_s, zone)
    day, second = divmod(start_s + offset_s(zone, start_s), DAY_S)
    return HomeDial(Household(seed), start_s - second, day)


class DialSource(Source):
    """A gateway source without a wire, for playing weeks in seconds."""

    def __init__(self, dial: Dial, clock: Callable[[], int], modulus_ml: int = 0) -> None:
        super().__init__()
        self._dial, self._clock, self.modulus_ml = dial, clock, modulus_ml

    def ask(self, time_s: int) -> None:
        try:
            total_ml = self._dial(self._clock())
        except BadReading as error:
            self.problem = str(error)
        else:
            self._offer(time_s, total_ml % self.modulus_ml if self.modulus_ml else total_ml)
