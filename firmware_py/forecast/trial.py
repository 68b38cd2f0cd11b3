"""A forecast that is held against what then happens, to weigh the net and calibrate the bands.

It is renewed on a schedule of its own, so the outcome does not depend on how often forecasts
are asked for.
"""

from array import array

from firmware_py.forecast.outlook import LUMPY_DAYS, SMOOTH_DAYS, Outlook
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S

RENEWAL_H = 25  # Not 24, so that trials start from every hour of the day in turn.
TRIAL_H = 28  # The dead-band monitor may need a few hours more.
_ROW = 5  # The filter's forecast, the net's, and the published one with its p10 and p90.

_ERROR_H = 336
_WORSE, _HOPELESS = 1.05, 1.4  # The net's squared error over the filter's.
_STRETCH_STEP, _DAY_STEP = 0.015, 0.1


class Trial:
    def __init__(self) -> None:
        self.start_s, self._rows, self._anchors = 0, array("f"), [0.0] * 4
        self._day = [0.0, 0.0, 0.0]  # Hours seen of the first 24, their total and their peak.
        self._errors = [0.0, 0.0]
        self.stretch = [1.0, 1.0]  # Of the distances to p10 and to p90.
        self._day_shifts = [0.0] * 4

    @property
    def trust(self) -> float:
        """The net's weight: 1 while it is about as good as the filter, down to 0."""
        ratio = self._errors[1] / self._errors[0] if self._errors[0] else 1.0
        return max(0.0, min(1.0, (_HOPELESS - ratio) / (_HOPELESS - _WORSE)))

    def day_factors(self, lumpy: bool) -> list[float]:
        return [a + b for a, b in zip(LUMPY_DAYS if lumpy else SMOOTH_DAYS, self._day_shifts)]

    def forget_net(self) -> None:
        self._rows, self._errors = array("f"), [0.0, 0.0]

    def begin(self, outlook: Outlook, filtered: list[float], corrected: list[float]) -> None:
        rows = zip(filtered, corrected, outlook.expected, outlook.p10, outlook.p90)
        self.start_s, self._rows = outlook.start_s, array("f", (v for row in rows for v in row))
        self._anchors, self._day = list(outlook.anchors()), [0.0, 0.0, 0.0]

    def hour(self, time_s: int) -> list[float]:
        """The row for an hour, or an empty one if the trial does not reach it."""
        first = (time_s - self.start_s) // HOUR_S * _ROW
        return list(self._rows[first : first + _ROW]) if first >= 0 else []

    def score(self, time_s: int, value: float, scale: float, lumpy: bool) -> None:
        row = self.hour(time_s)
        if not row:
            return
        # Both errors are cut alike, so that one wild hour does not decide for weeks.
        unit = max(scale, abs(value - row[0]) / (30 if lumpy else 4))
        for i in range(2):
            error = min(abs(value - row[i]) / unit, 100.0)
            self._errors[i] += (error * error - self._errors[i]) / _ERROR_H
        # Each edge moves until one hour in ten falls beyond it. An edge at zero cannot be passed.
        for i, missed in enumerate((value < row[3], value > row[4])):
            if row[3 + i] > 0:
                stretch = self.stretch[i] * (1 + _STRETCH_STEP * (missed - 0.1))
                self.stretch[i] = max(0.5, min(stretch, 3.0))
        if time_s < self.start_s + 24 * HOUR_S:
            self._day = [self._day[0] + 1, self._day[1] + value, max(self._day[2], value)]
            if self._day[0] == 24:
                self._score_day(lumpy)

    def _score_day(self, lumpy: bool) -> None:
        factors = self.day_factors(lumpy)
        for i, factor in enumerate(factors):
            pair = i - i % 2
            anchor, width = self._anchors[pair : pair + 2]
            if width > 0:
                above = self._day[1 + i // 2] > anchor + factor * width
                step = _DAY_STEP * max(0.2, factors[pair + 1] - factors[pair])
                shift = self._day_shifts[i] + step * (above - (0.1 if i % 2 else 0.9))
                self._day_shifts[i] = max(-1.0, min(shift, 5.0))

    def state(self) -> list[Any]:
        numbers = [self._anchors, self._day, self._errors, self.stretch, self._day_shifts]
        return [self.start_s, bytes(self._rows)] + [list(each) for each in numbers]

    def restore(self, state: list[Any]) -> None:
        self.start_s, self._rows = state[0], array("f", state[1])
        self._anchors, self._day, self._errors, self.stretch, self._day_shifts = state[2:]
