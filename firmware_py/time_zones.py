"""A zone's rules as a `Calendar`'s offsets. It is for hosts: a board has no zone database."""

from datetime import datetime, timedelta, tzinfo

from firmware_py.local_time import DAY_S


def offset_s(zone: tzinfo, time_s: int) -> int:
    return int((datetime.fromtimestamp(time_s, zone).utcoffset() or timedelta()).total_seconds())


def zone_offsets(zone: tzinfo, start_s: int, end_s: int) -> list[tuple[int, int]]:
    """(first UTC second, offset) of each change between two times, found to the second."""
    table = [(start_s, offset_s(zone, start_s))]
    for day_s in range(start_s, end_s, DAY_S):
        before_s, after_s = day_s, day_s + DAY_S
        if offset_s(zone, after_s) == table[-1][1]:
            continue
        while after_s - before_s > 1:
            middle_s = (before_s + after_s) // 2
            if offset_s(zone, middle_s) == table[-1][1]:
                before_s = middle_s
            else:
                after_s = middle_s
        table.append((after_s, offset_s(zone, after_s)))
    return table
