"""UTC from a monotonic count of seconds, and from a wall clock that may be unset or wrong."""

from array import array

from firmware_py.hints import Iterable
from firmware_py.local_time import DAY_S, HOUR_S

EARLIEST_S = 1_577_836_800  # 2020. A clock that reads less has not been set.
_SLEW_EVERY_S = 10


class Clock:
    """`last_s` is the last time given out before a restart.

    A step forward is taken at once. A step back is worked off at one second in ten, so that no
    time is given twice. More than a day could not be worked off: it is ignored for an hour and
    then taken, which is the only case in which `now_s` goes back.
    """

    def __init__(self, last_s: int = 0) -> None:
        self._last_s = last_s
        self._offset_s: int | None = None  # UTC less uptime.
        self._ahead_s = self._slewed_at_s = 0
        self._doubted_at_s: int | None = None

    def sync(self, uptime_s: int, wall_s: int) -> None:
        if wall_s < EARLIEST_S:
            return
        ahead_s = max(0, (self.now_s(uptime_s) or self._last_s) - wall_s)
        if ahead_s > DAY_S:
            if self._doubted_at_s is None:
                self._doubted_at_s = uptime_s
            if uptime_s - self._doubted_at_s < HOUR_S:
                return
            ahead_s = 0
        if not self._ahead_s:
            self._slewed_at_s = uptime_s
        self._offset_s, self._ahead_s, self._doubted_at_s = wall_s - uptime_s, ahead_s, None

    def now_s(self, uptime_s: int) -> int | None:
        """None until the first sync. An uptime of the past gives the time that it was then."""
        if self._offset_s is None:
            return None
        if self._ahead_s and uptime_s > self._slewed_at_s:
            steps = (uptime_s - self._slewed_at_s) // _SLEW_EVERY_S
            self._slewed_at_s += steps * _SLEW_EVERY_S
            self._ahead_s = max(0, self._ahead_s - steps)
        return uptime_s + self._offset_s + self._ahead_s


class Backlog:
    """The readings taken before the first sync. When it is full, it keeps every other one.

    They are running totals, so thinning loses detail and no water.
    """

    def __init__(self, capacity: int = 64) -> None:
        self._uptimes_s, self._totals_ml = array("I", range(capacity)), array("q", range(capacity))
        self._count = self._spacing_s = 0

    def __len__(self) -> int:
        return self._count

    def hold(self, uptime_s: int, total_ml: int) -> None:
        uptimes_s, totals_ml = self._uptimes_s, self._totals_ml
        if self._count == len(uptimes_s):
            self._count //= 2
            for i in range(self._count):
                uptimes_s[i], totals_ml[i] = uptimes_s[2 * i], totals_ml[2 * i]
            self._spacing_s = (uptime_s - uptimes_s[0]) // self._count
        if not self._count or uptime_s - uptimes_s[self._count - 1] >= self._spacing_s:
            uptimes_s[self._count], totals_ml[self._count] = uptime_s, total_ml
            self._count += 1

    def release(self, uptime_s: int, now_s: int) -> Iterable[tuple[int, int]]:
        """(UTC second, total) of each reading, given that it is `now_s` at `uptime_s`."""
        count, self._count, self._spacing_s = self._count, 0, 0
        for i in range(count):
            yield now_s - (uptime_s - self._uptimes_s[i]), self._totals_ml[i]
