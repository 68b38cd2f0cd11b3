"""What a device is told about its meter, worked out from a file's readings."""

import math

import numpy as np

from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.metering import register as core
from models_export.reading.cleaning.flows import HOME_MAX_ML_PER_S, high_flow
from models_export.reading.cleaning.spans import picked
from models_export.series import Codes, Flags, Floats, Integers

_LARGE_FALL_ML = 100_000


class Dial:
    """What a register's readings show of its resolution, its greatest flow and its wraps."""

    def __init__(self, time_s: Integers, total_ml: Integers, ml_per_unit: float) -> None:
        self._all_s, self._all_ml = time_s, total_ml
        rows = picked(total_ml > 0)
        self._total_ml = total_ml[rows]
        steps_ml, self._steps_s = np.diff(self._total_ml), np.diff(time_s[rows])
        flows = steps_ml / self._steps_s
        self._high_flow = high_flow(flows)
        running = np.flatnonzero(flows[2:] > 0)
        lasting = np.min([flows[running + ahead] for ahead in range(3)], axis=0).max(initial=0)
        most = max(HOME_MAX_ML_PER_S, core.SURPRISE * self._high_flow, 2 * lasting)
        self.max_flow_ml_per_s = math.ceil(most)
        rises_ml = steps_ml[steps_ml > 0]
        self._step_ml = int(np.gcd.reduce(rises_ml)) if len(rises_ml) > 2 else 1
        self.resolution_ml = max(1000, self._step_ml)
        # Falls to less than half that the next reading does not undo.
        falls = np.flatnonzero(steps_ml < 0)
        before_ml, after_ml, next_ml = (
            self._total_ml.take(falls + n, mode="clip") for n in range(3)
        )
        self._falls = falls[(2 * np.minimum(after_ml, next_ml) < before_ml) & (next_ml < before_ml)]
        may_wrap = len(self._falls) and not self._falls_by_the_clock(time_s[rows])
        self.modulus_ml = self._modulus_ml(ml_per_unit) if may_wrap else 0

    def could_run_ml(self, elapsed_s: Integers) -> Floats:
        return 3 * self._high_flow * elapsed_s + self.resolution_ml

    def _falls_by_the_clock(self, time_s: Integers) -> bool:
        """A counter of the day falls at one hour. A dial wraps whenever it is full."""
        before_s, after_s = time_s[self._falls], time_s[self._falls + 1]
        if len(after_s) < 3 or np.median(after_s - before_s) > 2 * HOUR_S:
            return False
        off_s = (after_s - after_s[0] + DAY_S // 2) % DAY_S - DAY_S // 2
        return bool(np.mean(abs(off_s) <= np.maximum(HOUR_S, after_s - before_s)) > 0.8)

    def _modulus_ml(self, scale: float) -> int:
        """A power of ten or of two, which makes an ordinary step of nearly every fall."""
        before_ml, after_ml = self._total_ml[self._falls], self._total_ml[self._falls + 1]
        top_ml = float(np.median(before_ml))
        moduli = [scale * 10 ** math.ceil(math.log10((top_ml + 1) / scale))]
        for count_ml in (scale, self._step_ml, *(scale / 10**n for n in (1, 2, 3))):
            moduli += [count_ml * 2**bits for bits in (16, 24, 32)]
        for modulus_ml in sorted(moduli):
            steps_ml = modulus_ml - before_ml + after_ml
            fits = (before_ml < modulus_ml) & (2 * steps_ml < modulus_ml)
            fits &= steps_ml <= self.could_run_ml(self._steps_s[self._falls])
            if fits.sum() >= max(1, 0.9 * len(fits) - 1):
                return int(round(modulus_ml, 0))
        return 0

    def restarts(self) -> Flags:
        """A counter that starts again each day or month has lost nothing when it does."""
        rows = np.zeros(len(self._all_ml), bool)
        if self.modulus_ml or len(self._falls) < 3:
            return rows
        fresh = self._total_ml[self._falls + 1] <= self.could_run_ml(self._steps_s[self._falls])
        if fresh.mean() > 0.8:
            # After a quiet day the fall is small, and after a zero the total may not fall at all.
            rows[1:] = self._all_ml[1:] < self._all_ml[:-1] - self.resolution_ml
            rows[1:] |= (self._all_ml[1:] == 0) & (self._all_ml[:-1] > 0)
        return rows

    def false_readings(self, total_ml: Integers) -> Codes:
        """Those that the core, which cannot look ahead, would have booked."""
        fault, is_known = (total_ml < 0) * np.uint8(core.STRAY), total_ml > 0
        if not is_known.any():
            return fault
        if first := int(is_known.argmax()):
            could_run_ml = self.could_run_ml(np.diff(self._all_s[first - 1 : first + 1]))[0]
            if total_ml[first] > could_run_ml or (total_ml[first:] == 0).any():
                fault[:first] = core.FALSE_ZERO
        known_ml, time_s = total_ml[picked(is_known)], self._all_s[picked(is_known)]
        if not (known_ml[1:] < known_ml[:-1]).any():
            return fault
        rows, steps_ml = np.flatnonzero(is_known), np.diff(known_ml)
        high_step_ml = high_flow(steps_ml.astype(float))
        large_ml = max(min(_LARGE_FALL_ML, 3 * high_step_ml), 2 * self.resolution_ml)
        for fall in np.flatnonzero(steps_ml < -large_ml).tolist():
            fault[rows[_false_highs(time_s, known_ml, fall + 1)]] = core.STRAY
        return fault


def _false_highs(time_s: Integers, total_ml: Integers, fall: int) -> slice:
    """The readings before a fall, if they leapt up from the level that it returns to."""
    in_doubt = int(np.searchsorted(time_s, time_s[fall - 1] - 2 * core.DOUBT_S))
    earliest = max(0, min(in_doubt, fall - core.READINGS_TO_BELIEVE) - 1)
    lower = np.flatnonzero(total_ml[earliest:fall] <= total_ml[fall])
    if not len(lower):
        return slice(0)
    first = earliest + int(lower[-1]) + 1
    has_leapt = 2 * (total_ml[first] - total_ml[first - 1]) > total_ml[fall - 1] - total_ml[fall]
    # One low reading that the next one undoes is itself the false one.
    after_ml = total_ml[fall + 1 : fall + 2]
    is_undone = bool(len(after_ml)) and after_ml[0] >= total_ml[fall - 1]
    if is_undone and total_ml[fall] - total_ml[first - 1] > (total_ml[first] - total_ml[fall]) / 10:
        return slice(0)
    return slice(first, fall) if has_leapt else slice(0)
