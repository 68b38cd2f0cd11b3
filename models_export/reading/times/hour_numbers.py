"""Times of day that are written as plain numbers, in a column beside the date."""

import re
from typing import Literal

import numpy as np

from models_export.series import Floats

# A number is how many periods a day has. They are counted from 1.
Style = Literal["hour", "hhmm", "hh.mm", "fraction"] | int

_PERIODS = (48, 96, 144, 288)


def find_style(cells: list[str], is_named: bool) -> Style | None:
    """A column that is not named for the hour must run through the whole day to be taken."""
    cells = [cell.replace(",", ".") for cell in cells]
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
        return np.where((numbers >= 1) & (numbers <= style), (numbers - 1) * 24 / style, np.nan)
    if style == "fraction":
        return np.rint(numbers * 1440) / 60
    if style == "hour":
        return np.where(numbers % 1, np.nan, numbers)
    hour, minute = np.divmod(np.rint(numbers * (100 if style == "hh.mm" else 1)), 100)
    return np.where(minute < 60, hour + minute / 60, np.nan)
