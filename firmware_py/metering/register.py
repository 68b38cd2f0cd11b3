"""A meter's running total, and which of its steps are water."""

from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.metering.kept import Kept
from firmware_py.metering.quality import MEASURED, SUSPECT

# What was unusual about a reading.
FALSE_ZERO, STRAY, NEW_LEVEL, OLD_LEVEL, REVERSE, WRAP, CLOCK = range(1, 8)

# A new level is believed after this many readings that agree with each other.
READINGS_TO_BELIEVE = 3
# A false level has been seen to last an hour, so any level is in doubt for longer than that.
DOUBT_S = HOUR_S * 3 // 2
# A step is surprising when it is this many times the mean flow, and large as well.
SURPRISE = 10
LARGE_RISE_ML, _LARGE_FALL_ML = 20_000_000, 1_000_000
# Less reverse flow or blind time than this does not spoil an hour.
_SMALL_REVERSE_ML, SHORT_S = 10_000, 300
MEMORY_S, MAX_GAP_S = 28 * DAY_S, 3650 * DAY_S


class Register(Kept):
    """Follows a cumulative register through wraps, resets, spikes and reverse flow.

    `modulus_ml` is where the register wraps to zero; 0 means that it never does. A dial moves in
    steps of `resolution_ml`, so two close readings can differ by that much more than the flow.

    After each `step`, `quality` says whether its use may be learned from, and `fault` is one of
    the codes above, or 0. `total_ml` is the last trusted reading, `booked_ml` all use so far, and
    `reverse_ml` all water that ran backwards.
    """

    KEPT = (
        "time_s",
        "total_ml",
        "booked_ml",
        "_still_s",
        "reverse_ml",
        "_owed_ml",
        "_used_ml",
        "_used_s",
        "_shift_ml",
        "_shift_s",
        "_heard_s",
        "_replayed_s",
        "_strays",
        "_stray_ml",
        "_stray_s",
        "_first_stray_s",
        "_could_be_water",
    )

    def __init__(
        self, max_flow_ml_per_s: int, modulus_ml: int = 0, resolution_ml: int = 1000
    ) -> None:
        self._max_flow_ml_per_s = max_flow_ml_per_s
        self._modulus_ml, self._resolution_ml = modulus_ml, resolution_ml
        self.quality, self.fault = MEASURED, 0
        self.time_s: int | None = None  # Of the last reading that was trusted.
        self.total_ml = self.booked_ml = self._still_s = 0
        self.reverse_ml = self._owed_ml = 0  # What is owed ran back and has not yet returned.
        self._used_ml = self._used_s = 0  # Their ratio is the mean flow of the last weeks.
        self._shift_ml = self._shift_s = 0  # The way back to the last level, and when it was left.
        self._heard_s = self._replayed_s = 0
        self._strays = self._stray_ml = self._stray_s = self._first_stray_s = 0
        self._could_be_water = False

    def step(self, time_s: int, total_ml: int) -> int | None:
        """Use since `self.time_s`, or None when this reading does not tell it."""
        self.quality, self.fault = MEASURED, 0
        heard_s, self._heard_s = self._heard_s, time_s
        if self.time_s is None or time_s - self.time_s > MAX_GAP_S:
            self._anchor(time_s, total_ml)  # Such a gap is a clock that has just been set.
            return None
        if time_s <= self.time_s:
            # No hour is booked twice. The water waits until the clock has caught up.
            self._replayed_s += max(0, time_s - heard_s)
            self.fault = CLOCK
            return None
        if self.total_ml and not total_ml:
            self.fault = FALSE_ZERO  # A new meter loses nothing by this: it has not yet moved.
            return None
        elapsed_s = time_s - self.time_s + self._replayed_s
        step_ml = self._signed(total_ml - self.total_ml)
        if self._shift_ml and self._is_back(time_s, step_ml, elapsed_s):
            step_ml, self._shift_ml = self._signed(step_ml - self._shift_ml), 0
            self.quality, self.fault = SUSPECT, OLD_LEVEL
        elif step_ml and not self._is_water(step_ml, elapsed_s, total_ml):
            return self._stray(time_s, total_ml, step_ml, elapsed_s)
        return self._book(time_s, total_ml, step_ml, elapsed_s)

    def _signed(self, step_ml: int) -> int:
        """The shorter way round the dial, so that reverse flow is never taken for a wrap."""
        half_ml = self._modulus_ml // 2
        return (step_ml + half_ml) % self._modulus_ml - half_ml if half_ml else step_ml

    def _limit_ml(self, elapsed_s: int) -> int:
        return self._max_flow_ml_per_s * elapsed_s + self._resolution_ml

    def _is_water(self, step_ml: int, elapsed_s: int, total_ml: int) -> bool:
        usual_ml = self._used_ml * elapsed_s // (self._used_s or 1)
        surprise_ml = SURPRISE * usual_ml + self._resolution_ml
        if step_ml < 0:
            if -step_ml > total_ml + self._resolution_ml:
                return False  # Most of the total is gone: a reset.
            return -step_ml <= min(self._limit_ml(elapsed_s), max(_LARGE_FALL_ML, surprise_ml))
        if self._strays and step_ml > max(_LARGE_FALL_ML, abs(total_ml - self._stray_ml)):
            return False  # A jump does not become water by waiting until it could have run.
        # A dial that stuck shows at once all that ran meanwhile.
        still_s = min(self._still_s, 2 * DAY_S)
        arrears_ml = 3 * self._used_ml * still_s // max(self._used_s - still_s, HOUR_S)
        if step_ml > self._limit_ml(elapsed_s) + arrears_ml:
            return False
        return not self._used_s or step_ml <= max(LARGE_RISE_ML, surprise_ml + arrears_ml)

    def _is_back(self, time_s: int, step_ml: int, elapsed_s: int) -> bool:
        away_s = time_s - self._shift_s
        if away_s > 7 * max(DAY_S, elapsed_s):
            self._shift_ml = 0
            return False
        missed_ml = self._signed(step_ml - self._shift_ml)
        is_nearer = abs(missed_ml) < abs(step_ml)
        return is_nearer and -self._resolution_ml <= missed_ml <= self._limit_ml(away_s)

    def _book(self, time_s: int, total_ml: int, step_ml: int, elapsed_s: int) -> int:
        if step_ml < 0:
            self.reverse_ml -= step_ml
            self.fault = REVERSE
        elif total_ml < self.total_ml and not self.fault:
            self.fault = WRAP
        # Water that ran back passes the meter again, and must not be booked again.
        used_ml = max(0, step_ml - self._owed_ml)
        self._owed_ml += used_ml - step_ml
        if (
            self._owed_ml > max(_SMALL_REVERSE_ML, self._resolution_ml)
            or self._replayed_s > SHORT_S
            or (self._strays and elapsed_s > SHORT_S)
            or (self._shift_ml and self._first_stray_s > time_s - DOUBT_S)
        ):
            self.quality = SUSPECT
        self._still_s = 0 if step_ml else self._still_s + elapsed_s
        self._remember(used_ml, elapsed_s)
        self._anchor(time_s, total_ml)
        return used_ml

    def _remember(self, used_ml: int, elapsed_s: int) -> None:
        self.booked_ml += used_ml
        self._used_ml += used_ml
        self._used_s += elapsed_s
        if self._used_s > MEMORY_S:
            self._used_ml //= 2
            self._used_s //= 2

    def _stray(self, time_s: int, total_ml: int, step_ml: int, elapsed_s: int) -> int | None:
        """Wait for further readings to tell a glitch from a burst or a new meter."""
        since_ml = self._signed(total_ml - self._stray_ml)
        agrees = -self._resolution_ml <= since_ml <= self._limit_ml(time_s - self._stray_s)
        if not (self._strays and agrees):
            self._strays, self._first_stray_s = 0, time_s
            rose = 0 < self.total_ml < total_ml
            self._could_be_water = rose and 0 < step_ml <= self._limit_ml(elapsed_s)
        self._strays += 1
        self._stray_s, self._stray_ml, self.fault = time_s, total_ml, STRAY
        if self._could_be_water:
            if time_s - self._first_stray_s > DOUBT_S:
                # It did not fall back. The mean starts anew, so the rest of a burst need not wait.
                self._strays = self._used_ml = self._used_s = self.fault = 0
                return self._book(time_s, total_ml, step_ml, elapsed_s)
        elif self._strays >= READINGS_TO_BELIEVE:
            self._shift_ml, self._shift_s = self._owed_ml - step_ml, time_s - elapsed_s
            self._owed_ml, self.fault = 0, NEW_LEVEL
            self._anchor(time_s, total_ml)
        return None

    def _anchor(self, time_s: int, total_ml: int) -> None:
        self.time_s, self.total_ml = time_s, total_ml
        self._strays = self._replayed_s = 0
