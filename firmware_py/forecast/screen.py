"""Tells false readings from real change, before the filter learns from them."""

from array import array

from firmware_py.hints import Any

_SPIKE = 4.0  # In tolerances.
_FLAT_H = 3
_SHIFT, _SHIFT_H = 3.0, 12


class Screen:
    """A spike is cut down to size, a stuck meter is ignored, and a lasting shift is reported.

    What comes at the same hour two weeks running is real: a timer, a flushing, a shut valve.
    """

    def __init__(self) -> None:
        self._last = 0.0
        self._repeats = self._spikes = self._shifted = 0  # The last two count down when negative.
        self._last_week = array("f", bytes(4 * 168))

    def confirm(self, slot: int, innovation: float) -> float:
        """The part of an innovation that last week's, at this hour of the week, bears out."""
        before = 1.25 * self._last_week[slot]
        self._last_week[slot] = innovation
        return max(min(innovation, before), min(max(innovation, before), 0.0))  # The median with 0.

    def is_stuck(self, value: float, unconfirmed: float, tolerance: float) -> bool:
        """The same value hour after hour, against the forecast."""
        self._repeats = self._repeats + 1 if value == self._last else 1
        self._last = value
        return self._repeats >= _FLAT_H and abs(unconfirmed) > tolerance

    def trim(self, innovation: float, tolerance: float) -> float:
        """The limit doubles with each hour that passes it on the same side."""
        limit = _SPIKE * tolerance
        self._spikes = max(-40, min(extend_run(self._spikes, innovation, limit), 40))
        if self._spikes:
            limit *= 2.0 ** (abs(self._spikes) - 1)
        return max(-limit, min(innovation, limit))

    def has_shifted(self, residual: float, tolerance: float) -> bool:
        self._shifted = extend_run(self._shifted, residual, _SHIFT * tolerance)
        if abs(self._shifted) < _SHIFT_H:
            return False
        self._shifted = 0
        return True

    def state(self) -> list[Any]:
        return [self._last, self._repeats, self._spikes, self._shifted, bytes(self._last_week)]

    def restore(self, state: list[Any]) -> None:
        self._last, self._repeats, self._spikes, self._shifted = state[:4]
        self._last_week = array("f", state[4])


def extend_run(run: int, excess: float, limit: float) -> int:
    """Hours in a row above `limit`, or as a negative number, below its opposite."""
    if excess > limit:
        return max(run, 0) + 1
    return min(run, 0) - 1 if excess < -limit else 0
