"""Local time as a short table. It only picks the hour of the day and the type of the day."""

from firmware_py.errors import InputError
from firmware_py.hints import Iterable

HOUR_S = 3600
DAY_S = 86400

WORKDAY, SATURDAY, REST_DAY = 0, 1, 2


class Calendar:
    """Zone rules and holidays.

    `offsets` holds (first UTC second, offset in seconds) in order of time; the first offset also
    holds before its time. `holidays` holds local days, counted from 1970-01-01.
    """

    def __init__(
        self, *, offsets: Iterable[tuple[int, int]] = ((0, 0),), holidays: Iterable[int] = ()
    ) -> None:
        self.offsets = list(offsets)
        self.holidays = set(holidays)
        if not self.offsets or self.offsets != sorted(self.offsets):
            raise InputError("a calendar needs one or more offsets, in order of time")

    def local_s(self, time_s: int) -> int:
        low, high = 0, len(self.offsets)
        while high - low > 1:
            middle = (low + high) // 2
            if self.offsets[middle][0] <= time_s:
                low = middle
            else:
                high = middle
        return time_s + self.offsets[low][1]

    def day_and_hour(self, time_s: int) -> tuple[int, int]:
        return divmod(self.local_s(time_s) // HOUR_S, 24)

    def weekday(self, day: int) -> int:
        """0 for Monday to 6 for Sunday. A holiday counts as a Sunday."""
        return 6 if day in self.holidays else (day + 3) % 7

    def day_type(self, day: int) -> int:
        return max(WORKDAY, self.weekday(day) - 4)
