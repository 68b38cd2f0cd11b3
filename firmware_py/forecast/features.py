"""The filter's forecast for an hour to come, and the net's inputs for correcting it.

There is only arithmetic and indexing here, and no branch: a node passes numbers, and training
passes arrays to the same code. The constant factors only bring each input to about ±1.
"""

from firmware_py.forecast import profiles as cell
from firmware_py.forecast.almanac import Moment
from firmware_py.forecast.harmonics import (
    FAST,
    FAST_PERSISTENCE,
    SLOW,
    SLOW_PERSISTENCE,
    WARMTH,
)
from firmware_py.forecast.memory import scale, warmth
from firmware_py.hints import Any
from firmware_py.local_time import REST_DAY, SATURDAY, WORKDAY

FEATURE_SET = 1
FEATURE_COUNT = 85
LIMIT = 10.0  # Inputs are clipped, so that one wild hour cannot push the net out of its range.


class Origin:
    """A memory as forecasts see it: `cells` is its profiles' table, `x` its filter's state."""

    def __init__(self, cells: Any, x: Any) -> None:
        self._cells, self._x, self.scale = cells, x, scale(cells)
        self._unit = unit = 1 / self.scale
        self._mean = mean = cells[cell.MEAN] + 0.01 * self.scale
        # An empty house and a full one differ by a factor, not by a sum.
        self._activity = 2 * (cells[cell.DAY_MEAN] - mean) / (cells[cell.DAY_MEAN] + mean)
        self._idle = 2 * cells[cell.IDLE] ** 6
        self._recent = [cells[cell.SMOOTHED + i] * unit for i in (1, 2, 3, 4)]
        self._recent += [cells[cell.ABOVE + i] * unit for i in (1, 3)]
        self._recent += [(cells[cell.ABOVE_LATELY + 1] - cells[cell.ABOVE + 1]) * unit]
        # What kind of series this is: in place of a name, which would not carry over to others.
        self._character = [cells[cell.OFF + i] * unit * 4 - 4 for i in (0, 2, 3, 5)] + [
            (self.scale / mean) ** 0.5 * 4 - 1,
            cells[cell.DAY_SPREAD] * unit - 1,
            cells[cell.SURPRISE] * unit * 4 - 3,
            cells[cell.SKEW] * 4,
            cells[cell.DAILY_ECHO] * 5,
            cells[cell.WEEKLY_ECHO] * 5,
            cells[cell.CORRELATION] * 2,
            cells[cell.FESTIVE] * 8,
            cells[cell.ABOVE + 5] * unit / 3,
            cells[cell.SMOOTHED] * unit / 2,
            self._activity,
            self._idle,
            2 * 0.995 ** cells[cell.HOURS],
        ]

    def describe(self, at: Moment, lead_h: Any, steady: Any) -> tuple[Any, list[Any]]:
        """`steady` is the filter's level and waves at that hour."""
        x, unit = self._x, self._unit
        weather = x[WARMTH] * warmth(self._cells, at)
        fast, slow = x[FAST] * FAST_PERSISTENCE**lead_h, x[SLOW] * SLOW_PERSISTENCE**lead_h
        base = _above_zero(steady + weather + slow + fast)
        shape = base / self._mean - 1
        terms = [fast * unit, slow * unit, weather * unit, shape * self._recent[2], shape]
        terms += [shape * self._activity, shape * self._idle]
        hints = self._hints(at, base)
        inputs = hints + terms + self._recent + self._setting(at, lead_h) + self._character
        base = _above_zero(base + self._cells[cell.RECURRING + at.weekday * 24 + at.hour])
        # A hint's size says how far to believe it, and a small net is slow to work that out.
        return base, inputs + [abs(each) - 0.5 for each in hints[:12] + self._recent[:3:2]]

    def _hints(self, at: Moment, base: Any) -> list[Any]:
        """What the profiles would add to the filter's forecast."""
        cells, unit, hour = self._cells, self._unit, at.hour
        week = cell.WEEK + (at.weekday * 24 + hour) * cell.ROW
        day = cell.DAY_TYPE + (at.day_type * 24 + hour) * cell.ROW
        hints = []
        for row, above in ((week, cell.ABOVE), (day, cell.ABOVE + 3)):
            seen = (cells[row + cell.COUNT] > 0) * unit
            for i in range(3):
                hints.append((cells[row + cell.VALUES + i] + cells[above + i] - base) * seen)
            hints.append(cells[row + cell.RESIDUALS] * unit)
            hints.append(cells[row + cell.RESIDUALS + 1] * unit)
        work = cell.DAY_TYPE + hour * cell.ROW
        rest = work + REST_DAY * 24 * cell.ROW
        contrast = cells[rest + cell.VALUES + 1] - cells[work + cell.VALUES + 1]
        contrast *= cells[rest + cell.COUNT] * cells[work + cell.COUNT] > 0
        beside = cells[cell.LAST + (hour + 1) % 24] + cells[cell.LAST + (hour - 1) % 24]
        return hints + [
            cells[cell.LAST + hour] * unit,
            beside * unit / 2,
            cells[cell.HOLIDAY + hour] * unit * at.holiday,
            contrast * unit / 3,
            _agreed(hints[0], hints[2]),
        ]

    def _setting(self, at: Moment, lead_h: Any) -> list[Any]:
        """The hour's place in the day and the week, how far ahead it lies, and its weather."""
        cells, workday = self._cells, at.day_type == WORKDAY
        return [
            cells[cell.RECENT + at.hour] * self._unit,
            cells[cell.SIZE + at.hour] * self._unit * 2 - 2,
            at.sine,
            at.cosine,
            2 * at.sine * at.cosine,
            2 * at.cosine * at.cosine - 1,
            1.0 * (at.day_type == SATURDAY),
            1.0 * (at.day_type == REST_DAY),
            2.0 * at.holiday,
            1.0 * at.off_before * workday,
            1.0 * at.off_after * workday,
            2.0 * at.off_before * at.off_after * workday,
            at.festive / 2,
            2 * 0.7**lead_h,
            2 * 0.93**lead_h,
            2 * 0.99**lead_h - 1,
            1.0 * (lead_h > at.hour + 1),  # Nothing of its day has been measured yet.
            at.heat_c / 3,
            (at.day_c - cells[cell.DAY_C]) / 2,
            (at.day_c - at.season_c) / 3,
            (at.season_c - 15) / 8,
            at.rain**0.5,
            at.damp**0.5 / 2,
            cells[cell.DAMP] ** 0.5 / 2,
            (cells[cell.MEAN] - cells[cell.YEAR_MEAN]) * self._unit / 2,
        ]


def _above_zero(value: Any) -> Any:
    return (value + abs(value)) / 2


def _agreed(a: Any, b: Any) -> Any:
    """The smaller of two numbers with the same sign, or else 0."""
    middle, half = (a + b) / 2, abs(a - b) / 2
    return _above_zero(middle - half) - _above_zero(-middle - half)
