"""Local time as a short table. It only picks the hour of the day and the type of the day."""

from firmware_py.hints import Callable, Iterable

HOUR_S = 3600
DAY_S = 86400

WORKDAY, SATURDAY, REST_DAY = 0, 1, 2


class Calendar:
    """Zone rules and holidays.

    `offsets` holds (first UTC second, offset in seconds) in order of time; the first offset also
    holds before its time. `holidays` holds local days, counted from 1970-01-01.
    """

    def __init__(
        self, offsets: Iterable[tuple[int, int]] = ((0, 0),), holidays: Iterable[int] = ()
    ) -> None:
        self.offsets = list(offsets)
        self.holidays = set(holidays)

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


def tabulate_offsets(
    offset_at: Callable[[int], int], start_s: int, end_s: int
) -> list[tuple[int, int]]:
    """Turn a zone's rules between two times into a `Calendar`'s offsets."""
    table = [(start_s, offset_at(start_s))]
    for day_s in range(start_s, end_s, DAY_S):
        before_s, after_s = day_s, day_s + DAY_S
        if offset_at(after_s) == table[-1][1]:
            continue
        while after_s - before_s > 1:
            middle_s = (before_s + after_s) // 2
            if offset_at(middle_s) == table[-1][1]:
                before_s = middle_s
            else:
                after_s = middle_s
        table.append((after_s, offset_at(after_s)))
    return table
