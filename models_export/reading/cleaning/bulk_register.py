"""The core's register, driven through millions of readings."""

from dataclasses import dataclass

import numpy as np

from firmware_py.metering.register import LARGE_RISE_ML, MAX_GAP_S, MEMORY_S, Register
from models_export.series import Codes, Integers

UNKNOWN = -1


@dataclass(frozen=True)
class Verdicts:
    """What `Register.step` gave for each reading, with UNKNOWN for None."""

    used_ml: Integers
    quality: Codes
    fault: Codes


class BulkRegister(Register):
    """Takes runs of plain readings at once, and leaves every other reading to the core."""

    def follow(self, time_s: Integers, total_ml: Integers) -> Verdicts:
        """The times must rise."""
        count = len(time_s)
        steps_ml, steps_s = np.ediff1d(total_ml, to_begin=0), np.ediff1d(time_s, to_begin=0)
        most_ml = min(LARGE_RISE_ML, self._modulus_ml // 2 - 1 if self._modulus_ml else 2**62)
        is_plain = (steps_ml >= 0) & (steps_ml <= most_ml) & (steps_s <= MAX_GAP_S)
        large = np.flatnonzero(steps_ml > self._resolution_ml)
        could_run_ml = float(self._max_flow_ml_per_s) * steps_s[large] + self._resolution_ml
        is_plain[large] &= steps_ml[large] <= could_run_ml
        unusual = np.append(np.flatnonzero(~is_plain), count)
        verdicts = Verdicts(steps_ml, np.zeros(count, np.uint8), np.zeros(count, np.uint8))
        row = 0
        while row < count:
            is_calm = (
                row and self.time_s == time_s[row - 1] and not (self._owed_ml or self._shift_ml)
            )
            if is_calm and is_plain[row]:
                end = int(unusual[np.searchsorted(unusual, row)])
                self._skip(time_s[row - 1 : end], total_ml[row - 1 : end])
                row = end
                continue
            used_ml = self.step(int(time_s[row]), int(total_ml[row]))
            verdicts.used_ml[row] = UNKNOWN if used_ml is None else used_ml
            verdicts.quality[row], verdicts.fault[row] = self.quality, self.fault
            row += 1
        return verdicts

    def _skip(self, time_s: Integers, total_ml: Integers) -> None:
        """End in the state that stepping from the first of these readings to the last leads to."""
        row, last = 0, len(time_s) - 1
        while row < last:
            full_s = time_s[row] + MEMORY_S - self._used_s
            end = min(last, max(row + 1, int(np.searchsorted(time_s, full_s, side="right"))))
            self._remember(int(total_ml[end] - total_ml[row]), int(time_s[end] - time_s[row]))
            row = end
        moved = int(np.searchsorted(total_ml, total_ml[-1]))
        self._still_s = int(time_s[-1] - time_s[moved]) + (0 if moved else self._still_s)
        self._heard_s = int(time_s[-1])
        self._anchor(self._heard_s, int(total_ml[-1]))
