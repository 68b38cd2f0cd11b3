"""Days on a local clock, which have 23, 24 or 25 hours."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from firmware_py.local_time import HOUR_S

ONE_DAY = timedelta(days=1)


def day_of(time_s: int, tz: ZoneInfo) -> date:
    return datetime.fromtimestamp(time_s, tz).date()


def iso(time_s: int, tz: ZoneInfo) -> str:
    return datetime.fromtimestamp(time_s, tz).isoformat()


def midnight_s(day: date, tz: ZoneInfo) -> int:
    return int(datetime.combine(day, time(), tz).timestamp())


def hours_of(first: date, last: date, tz: ZoneInfo) -> range:
    """The stored hours that start on these days. They are UTC hours: in India, from 00:30."""
    start_s, end_s = (midnight_s(day, tz) for day in (first, last + ONE_DAY))
    return range(start_s + -start_s % HOUR_S, end_s + -end_s % HOUR_S, HOUR_S)
