"""All that a node remembers of its hours, in the series' own unit."""

import math

from firmware_py.arrays import np, refill, stored, vector
from firmware_py.forecast import profiles as cell
from firmware_py.forecast.almanac import Almanac, Moment
from firmware_py.forecast.harmonics import (
    DAILY,
    FAST,
    SLOW,
    drifts,
    harmonic_filter,
    regressors,
)
from firmware_py.forecast.screen import Screen
from firmware_py.forecast.weather import Weather
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S, Calendar

LUMPY_FROM = 0.4  # The spread over the mean: about 0.05 for a district and 1 for a home.
_FIRST_DAY_H = 24  # Until then there is nothing to screen a value against.
_MIN_CORRELATION = 0.3
_CORRELATION_H = 1000
_LONGEST_GAP_H = 2000  # Past this the filter knows next to nothing, and need know no less.


def scale(cells: Any) -> Any:
    """The unit of the net's inputs and outputs: the spread, wide at first and never zero."""
    return (
        cells[cell.SPREAD]
        + cells[cell.YEAR_MEAN] * (0.002 + 0.5 / (cells[cell.HOURS] + 1) ** 2)
        + 1e-9
    )


def warmth(cells: Any, at: Moment) -> Any:
    """Degrees above the season's, or 0 for a series whose daily use does not follow them."""
    return (at.day_c - at.season_c) * (abs(cells[cell.CORRELATION]) > _MIN_CORRELATION)


class Memory:
    def __init__(self, calendar: Calendar, settings: dict[str, float] | None = None) -> None:
        self.almanac, self.profiles = Almanac(calendar, Weather()), cell.Profiles()
        self.settings, self.lumpy = settings or {}, False
        self.kalman, self._screen = harmonic_filter(self.settings), Screen()
        self.last_s = 0
        self._moments = [0.0] * 3  # The variances of daily use and warmth, and their covariance.

    @property
    def hours(self) -> int:
        return int(self.profiles.cells[cell.HOURS])

    @property
    def is_sound(self) -> bool:
        return math.isfinite(float(np.sum(self.kalman.x)) + scale(self.profiles.cells))

    def forget(self) -> None:
        """In place: a board has no room for a second memory."""
        self.almanac, self._screen = Almanac(self.almanac.calendar, self.almanac.weather), Screen()
        self.last_s, self._moments = 0, [0.0] * 3
        self.profiles.forget()
        self.kalman.forget()

    def tune(self, settings: dict[str, float]) -> None:
        self.settings = settings
        self.kalman.drift = vector(drifts(settings, self.lumpy))

    def learn(self, time_s: int, value: float, at: Moment | None = None) -> bool:
        """Whether the value was believed. `at` is for a caller who has asked the almanac."""
        at, kalman, cells = at or self.almanac.advance(time_s), self.kalman, self.profiles.cells
        if value and not cells[cell.YEAR_MEAN] and self.hours >= _FIRST_DAY_H:
            self.profiles.forget()  # A meter that has never turned has taught nothing of its use.
            kalman.forget()
        if not self.hours:
            kalman.x[0], self.last_s = value, time_s - HOUR_S
        H = regressors(at.hour, at.day_type, warmth(cells, at))
        kalman.predict(min((time_s - self.last_s) // HOUR_S, _LONGEST_GAP_H))
        self.last_s = time_s
        expected = float(np.dot(H, kalman.x))
        steady = expected - float(kalman.x[SLOW] + kalman.x[FAST])
        screened = self._screened(at, value, expected, steady)
        if screened is None:
            return False
        innovation, recurring = screened
        value = expected + innovation
        kalman.update(H, value)
        self.profiles.learn(at, value, value - steady, innovation, recurring)
        self._correlate(at.day_c - at.season_c)
        if self.lumpy != (cells[cell.SPREAD] > LUMPY_FROM * cells[cell.MEAN]):
            self.lumpy = not self.lumpy
            self.tune(self.settings)
        return True

    def _screened(
        self, at: Moment, value: float, expected: float, steady: float
    ) -> tuple[float, float] | None:
        """The innovation to learn from, and apart from it, any spike that recurs."""
        cells, screen, innovation = self.profiles.cells, self._screen, value - expected
        if self.hours < _FIRST_DAY_H:
            return innovation, 0.0
        confirmed = screen.confirm(at.weekday * 24 + at.hour, innovation)
        tolerance = max(scale(cells), cells[cell.SIZE + at.hour])
        if self.lumpy:  # In a home a bath is no spike, and an empty house no stuck meter.
            tolerance = 10 * max(tolerance, cells[cell.YEAR_MEAN])
        elif screen.is_stuck(value, innovation - confirmed, tolerance):
            return None
        elif screen.has_shifted(value - steady, tolerance):
            self._reopen()
        trimmed = screen.trim(innovation, tolerance)
        if abs(confirmed) > abs(trimmed):  # The daily waves would smear it over the whole week.
            return math.copysign(min(abs(innovation - confirmed), abs(trimmed)), trimmed), confirmed
        return trimmed, 0.0

    def _reopen(self) -> None:
        """What the slow AR term has carried becomes the level, and the waves are in doubt again."""
        x, P = self.kalman.x, self.kalman.P
        x[0], x[SLOW] = x[0] + x[SLOW], 0.0
        P[0, 0] += 20.0
        for i in range(1, DAILY):
            P[i, i] += 2.0 / i
        P[DAILY, DAILY] += 1.0

    def _correlate(self, above_c: float) -> None:
        cells, (use, warm, both) = self.profiles.cells, self._moments
        excess = (cells[cell.DAY_MEAN] - cells[cell.MEAN]) / scale(cells)
        use += (excess * excess - use) / _CORRELATION_H
        warm += (above_c * above_c - warm) / _CORRELATION_H
        both += (excess * above_c - both) / _CORRELATION_H
        self._moments = [use, warm, both]
        if cells[cell.HOURS] > cell.SLOW_H:
            cells[cell.CORRELATION] = both / math.sqrt(use * warm + 1e-6)

    def state(self) -> list[Any]:
        parts = [self.almanac.state(), self.kalman.state(), self._screen.state()]
        return [self.last_s, self.lumpy, self._moments, stored(self.profiles.cells)] + parts

    def restore(self, state: list[Any]) -> None:
        self.last_s, self.lumpy, self._moments = state[:3]
        refill(self.profiles.cells, state[3])
        self.almanac.restore(state[4])
        self.kalman.restore(state[5])
        self._screen.restore(state[6])
        self.tune(self.settings)
