"""Tells false readings from real change, before the filter learns from them."""

from firmware_py.hints import Any

_SPIKE = 4.0  # In tolerances.
_FLAT_H, _REAL_FLAT_H = 3, 168
_SHIFT, _SHIFT_H = 3.0, 12


class Screen:
    """A spike is cut down to size, a stuck meter is ignored, and a lasting shift is reported."""

    def __init__(self) -> None:
        self._last = 0.0
        self._repeats = self._spikes = self._shifted = 0  # The last two count down when negative.

    def is_stuck(self, value: float, innovation: float, tolerance: float) -> bool:
        """The same value hour after hour, against the forecast. After a week it is believed."""
        self._repeats = self._repeats + 1 if value == self._last else 1
        self._last = value
        return _FLAT_H <= self._repeats <= _REAL_FLAT_H and abs(innovation) > tolerance

    def trim(self, innovation: float, tolerance: float) -> float:
        """The limit doubles with each hour that passes it on the same side."""
        limit = _SPIKE * tolerance
        run = extend_run(self._spikes, innovation, limit)
        self._spikes = max(-40, min(run, 40))
        if run:
            limit *= 2.0 ** (abs(self._spikes) - 1)
        return max(-limit, min(innovation, limit))

    def has_shifted(self, residual: float, tolerance: float) -> bool:
        self._shifted = extend_run(self._shifted, residual, _SHIFT * tolerance)
        if abs(self._shifted) < _SHIFT_H:
            return False
        self._shifted = 0
        return True

    def state(self) -> list[Any]:
        return [self._last, self._repeats, self._spikes, self._shifted]

    def restore(self, state: list[Any]) -> None:
        self._last, self._repeats, self._spikes, self._shifted = state


def extend_run(run: int, excess: float, limit: float) -> int:
    """Hours in a row above `limit`, or as a negative number, below its opposite."""
    if excess > limit:
        return max(run, 0) + 1
    return min(run, 0) - 1 if excess < -limit else 0
