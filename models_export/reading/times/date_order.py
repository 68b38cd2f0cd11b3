"""Whether a file writes the day, the month or the year first. All of its rows decide."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from models_export.reading.findings import Ambiguous, Findings, quoted
from models_export.reading.options import DateOrder
from models_export.reading.times.spelling import full_year
from models_export.series import Integers

# The line and the text of a row's date.
Locator = Callable[[int], tuple[int, str]]

_INVALID = -(10**9)
_PATTERNS: dict[DateOrder, str] = {
    "dmy": r"\b(dd?|tt|jj|gg)[-/.]mm?[-/.](yy|jj|aa)",
    "mdy": r"\bmm?[-/.]dd?[-/.]yy",
    "ymd": r"\byy[-/.]mm[-/.]dd",
}
_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def order_named_in(header: str) -> DateOrder | None:
    """From a pattern such as DD/MM/YYYY or TT.MM.JJJJ."""
    for order, pattern in _PATTERNS.items():
        if re.search(pattern, header, re.IGNORECASE):
            return order
    return None


def days_since_1970(
    dates: NDArray[np.int32], order: DateOrder | None, locate: Locator, findings: Findings
) -> Integers:
    """`dates` are those of `Stamps`."""
    starts = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]))
    lengths, runs = np.diff(starts, append=len(dates)), dates[starts]
    is_open = runs < 0
    orders = [order] if order else ["dmy", "mdy", "ymd"] if is_open.any() else ["ymd"]
    readings = {name: _days(runs, name) for name in orders}
    valid = {name: days for name, days in readings.items() if days.min() > _INVALID}
    if not valid:
        best = min(readings, key=lambda name: np.sum(readings[name] == _INVALID))
        run = int(readings[best].argmin())
        line, text = locate(int(starts[run]))
        why = f" with the {_NAMES[best]}. Correct it, or see --date-order." if is_open[run] else ""
        raise findings.error(f"{quoted(text)} is no date{why}", line)
    if len(valid) > 1:
        text = locate(int(starts[is_open.argmax()]))[1]
        valid = _likeliest(valid, text, has_times_of_day=len(dates) >= 3 * len(set(runs.tolist())))
    (name, days), *others = valid.items()
    for other_name, other in others:
        if (differ := days != other).any():
            run = int(differ.argmax())
            line, text = locate(int(starts[run]))
            one, two = (np.datetime64(int(d[run]), "D").item() for d in (days, other))
            choice = f"{one.day} {one:%B %Y} or {two.day} {two:%B %Y}"
            cause = f"{quoted(text)} could be {choice}. Pass --date-order {name} or {other_name}."
            raise Ambiguous(findings.at(line, cause))
    if is_open.any():
        findings.facts["Dates"] = _NAMES[name]
        days = _unswapped(runs, days, findings)
    return np.repeat(days, lengths)


def _unswapped(dates: NDArray[np.int32], days: Integers, findings: Findings) -> Integers:
    """A spreadsheet set to the other order turns 5/1 into 1 May, and leaves 13/1 as text."""
    is_turned = dates > 0
    if not is_turned.any() or (dates[is_turned] % 100 > 12).any():
        return days
    swapped = dates // 10**4 * 10**4 + dates % 100 * 100 + dates // 100 % 100
    mended = np.where(is_turned, _days(swapped, "ymd"), days)
    if 2 * abs(np.diff(mended)).sum() >= abs(np.diff(days)).sum():
        return days
    findings.warn("a spreadsheet swapped day and month up to each 12th. They are swapped back.")
    return mended


def _days(dates: NDArray[np.int32], order: str) -> Integers:
    a, b, c = -dates // 10**6, -dates // 10**4 % 100, -dates % 10**4
    open_parts = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}[order]
    fixed_parts = dates // 10**4, dates // 100 % 100, dates % 100
    year, month, day = np.where(dates < 0, (full_year(open_parts[0]), *open_parts[1:]), fixed_parts)
    months = (year - 1970) * 12 + month - 1
    first, following = (
        m.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for m in (months, months + 1)
    )
    is_valid = (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(is_valid, first + day - 1, _INVALID)


def _likeliest(
    valid: dict[str, Integers], text: str, has_times_of_day: bool
) -> dict[str, Integers]:
    """Those of the readings that the run of the dates does not rule out."""
    spans = {name: int(np.ptp(days)) for name, days in valid.items()}
    if "ymd" in valid:
        # With its day read as the year, a file seems to span decades.
        rival = min(span for name, span in spans.items() if name != "ymd")
        if spans["ymd"] < rival / 10 or re.match(r"\d\d\D\d\d?\D\d\b", text):
            return {"ymd": valid["ymd"]}
        if spans["ymd"] > 2 * rival or "-" not in text[:6]:
            valid = {name: days for name, days in valid.items() if name != "ymd"}
    if "." in text[:3] and "dmy" in valid:
        return {"dmy": valid["dmy"]}  # No country puts the month first and writes dots.
    # Daily readings from 1 to 12 January look just like monthly ones, but hourly ones do not.
    if has_times_of_day:
        daily = {
            n: d
            for n, d in valid.items()
            if 2 * np.sum(np.diff(np.unique(d)) == 1) >= len(np.unique(d)) > 1
        }
        valid = daily or valid
    in_order = {n: d for n, d in valid.items() if len(d) > 3 and len(set(np.sign(np.diff(d)))) == 1}
    return in_order or valid
