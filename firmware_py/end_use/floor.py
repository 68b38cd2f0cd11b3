"""Finds the steady trickle beneath all other flow, and takes it out of the readings.

Left in, it would join a day's draws into one, or make an event of every pulse.
"""

from firmware_py.hints import Any, Sequence
from firmware_py.local_time import HOUR_S

WINDOW_S = 300
MAX_FLOOR_ML_PER_H = 120_000

_WINDOWS = HOUR_S // WINDOW_S


class Floor:
    """`rates` holds the mL/h of the last hour's windows, and `wet_s` the time since a dry one."""

    def __init__(self) -> None:
        self.rates = [0] * _WINDOWS
        self.ml_per_h = self.wet_s = 0
        self.is_fresh = False
        self._window_s = self._window_ml = self._pause_s = 0
        self._allowed_ml = self._flowed_s = 0

    def take(self, start_s: int, end_s: int, volume_ml: int, pulse_ml: int) -> int:
        """How much of a reading is the trickle."""
        flowed_s, self._flowed_s = self._flowed_s, end_s
        self._window_ml += volume_ml
        if start_s - flowed_s > self._pause_s:
            self._pause_s = min(HOUR_S, start_s - flowed_s)
        if not self.ml_per_h:
            return 0
        due_ml = self.ml_per_h * min(WINDOW_S, end_s - flowed_s) // HOUR_S
        steady_ml = self.ml_per_h * (end_s - start_s) // HOUR_S
        # A bucket that fills a little faster than the trickle lets its uneven pulses through.
        allowed_ml = min(self._allowed_ml + due_ml * 5 // 4 + 1, steady_ml * 5 // 4 + 2 * pulse_ml)
        taken_ml = volume_ml if volume_ml <= allowed_ml else min(due_ml, allowed_ml)
        self._allowed_ml = allowed_ml - taken_ml
        return taken_ml

    def close_window(self, end_s: int, pulse_ml: int) -> None:
        """A window with readings missing tells nothing, and does not count as a dry one."""
        span_s, volume_ml, pause_s = end_s - self._window_s, self._window_ml, self._pause_s
        self._window_s, self._window_ml, self._pause_s = end_s, 0, 0
        self.is_fresh = span_s <= 2 * WINDOW_S
        if not self.is_fresh:
            return
        self.rates.pop(0)
        self.rates.append(volume_ml * HOUR_S // span_s)
        self.wet_s = self.wet_s + span_s if volume_ml else 0
        if self.wet_s < HOUR_S:
            self.ml_per_h = 0
        elif 0 < (rate := steady_rate(self.rates, pulse_ml)) <= MAX_FLOOR_ML_PER_H:
            # A trickle never leaves out pulses. What does is a row of small draws.
            self.ml_per_h = rate if rate * pause_s < 3 * pulse_ml * HOUR_S else 0

    def state(self) -> list[Any]:
        window = [self._window_s, self._window_ml, self._pause_s]
        return (
            [list(self.rates), self.ml_per_h, self.wet_s]
            + window
            + [self._allowed_ml, self._flowed_s]
        )

    def restore(self, state: list[Any]) -> None:
        self.rates, self.ml_per_h, self.wet_s = list(state[0]), state[1], state[2]
        self._window_s, self._window_ml, self._pause_s = state[3:6]
        self._allowed_ml, self._flowed_s = state[6:]


def steady_rate(rates: Sequence[int], pulse_ml: int) -> int:
    """The lowest rate, if a third of the windows agree on it, and else 0."""
    limit = min(rates) * 9 // 8 + pulse_ml * (_WINDOWS + 1)
    low = [rate for rate in rates if rate <= limit]
    return sum(low) // len(low) if 3 * len(low) >= len(rates) else 0
