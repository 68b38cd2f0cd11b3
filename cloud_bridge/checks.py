"""Checks on what people type. Each returns its value, or raises an error fit to show them."""

from collections.abc import Collection
from functools import cache
from zoneinfo import available_timezones

from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire.fields import MAX_TIME_S

MAX_ML_PER_H = 10**13  # Ten million m³, more than any city takes. Sums of it stay within 64 bits.
MAX_SPAN_DAYS = 366
# A drift in accuracy starts a job under all but the last.
SCHEDULES = ("hourly", "daily", "drift", "manual")

_timezones = cache(available_timezones)


def line(text: str, what: str, limit: int = 200) -> str:
    text = " ".join(text.split())
    if not 0 < len(text) <= limit or not text.isprintable():
        raise InputError(f"{what} must be 1 to {limit} printable characters")
    return text


def choice(value: str, what: str, choices: Collection[str]) -> str:
    if value not in choices:
        raise InputError(f"{what} must be one of {', '.join(choices)}, not {value!r:.80}")
    return value


def timezone(name: str) -> str:
    if name not in _timezones():
        raise InputError(f"{name!r:.80} is no time zone. Try one like Europe/Rome.")
    return name


def volume(volume_ml: int, what: str, low_ml: int = 0) -> int:
    if not low_ml <= volume_ml <= MAX_ML_PER_H:
        raise InputError(f"{what} must be from {low_ml / 1000:,g} to {MAX_ML_PER_H // 1000:,} L")
    return volume_ml


def span(start_s: int, end_s: int) -> tuple[int, int]:
    if not 0 <= start_s < end_s <= MAX_TIME_S:
        raise InputError("the end must come after the start, and both between 1970 and 2106")
    if end_s - start_s > MAX_SPAN_DAYS * DAY_S:
        raise InputError(f"a span may be at most {MAX_SPAN_DAYS} days long")
    return start_s, end_s


def hours(start_s: int, end_s: int) -> range:
    """The starts of the UTC hours that begin within a span."""
    span(start_s, end_s)
    starts = range(start_s + -start_s % HOUR_S, end_s, HOUR_S)
    if not starts:
        raise InputError("no hour begins within that span")
    return starts
