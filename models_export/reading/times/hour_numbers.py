"""Times of day that are written as plain numbers, in a column beside the date."""

import re
from datetime import datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from models_export.reading.times.spelling import DAY_MS, NO_OFFSET
from models_export.series import Floats, Integers

# A number is how many periods a day has. They are counted from 1.
Style = Literal["hour", "hhmm", "hh.mm", "fraction"] | int

_PERIODS = (48, 96, 144, 288)
RANGE_END = r"(?<=\d) ?- ?\d\d?$"  # Of "07-08".


def find_style(cells: list[str], is_named: bool) -> Style | None:
    """A column that is not named for the hour must run through the whole day to be taken."""
    cells = [re.sub(RANGE_END, "", cell.replace(",", ".")) for cell in cells]
    cells = [cell for cell in cells if re.fullmatch(r"[0-9]+(\.[0-9]*)?(e-?[0-9]+)?", cell)]
    values = np.unique(np.array(cells, float))
    if not len(values):
        return None
    if all(re.fullmatch(r"([01]?\d|2[0-4])\.[0-5]\d", cell) for cell in cells) and values[-1] > 1:
        return "hh.mm" if is_named or len(np.unique(values // 1)) >= 24 else None
    if (values % 1).any():
        return ("fraction" if values[-1] <= 1 else "hour") if is_named else None
    for periods in _PERIODS:
        if (
            values[0] == 1
            and len(values) == values[-1]
            and values[-1] - periods in (0, periods // 24)
        ):
            return periods
    if values[-1] >= 100:
        return "hhmm" if is_named else None
    return "hour" if is_named or (len(values) == 24 and values[-1] <= 24) else None


def as_hours(numbers: Floats, style: Style) -> Floats:
    """NaN for a number that does not fit the style."""
    if isinstance(style, int):
        return np.where(numbers >= 1, (numbers - 1) * 24 / style, np.nan)
    if style == "fraction":
        return np.rint(numbers * 1440) / 60
    if style == "hour":
        return np.where(numbers % 1, np.nan, numbers)
    hour, minute = np.divmod(np.rint(numbers * (100 if style == "hh.mm" else 1)), 100)
    return np.where(minute < 60, hour + minute / 60, np.nan)


def offsets_of_counted_days(
    days: Integers, clock_ms: Integers, zone: ZoneInfo
) -> NDArray[np.int16]:
    """A day whose hours are numbered to 23 or 25 keeps its midnight's offset to its end.

    The rows of all other days get NO_OFFSET.
    """
    offset_min = np.full(len(days), NO_OFFSET, np.int16)
    slots_ms = np.unique(clock_ms)
    step_ms = np.diff(slots_ms).min(initial=DAY_MS)
    for day in np.unique(days).tolist():
        midnight = datetime(1970, 1, 1) + timedelta(day)
        before, after = (zone.utcoffset(midnight + timedelta(n)) or timedelta() for n in (0, 1))
        if before != after:
            length_ms = DAY_MS + (before - after) // timedelta(milliseconds=1)
            if clock_ms[days == day].max() + step_ms - slots_ms[0] == length_ms:
                offset_min[days == day] = before // timedelta(minutes=1)
    return offset_min
