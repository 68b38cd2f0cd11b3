"""From what a wall clock showed to UTC, and from a file's offsets to its zone."""

import re
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError, available_timezones

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmware_py.local_time import DAY_S
from firmware_py.time_zones import offset_s, zone_offsets
from models_export.reading.words import fold
from models_export.series import Flags, Integers

UTC = ZoneInfo("UTC")
_NAMED = {
    "cet cest|mez mesz|cest cet|amsterdam berlin": "Europe/Berlin",
    "gmt bst|lisbon london": "Europe/London",
    "eet eest": "Europe/Athens",
    "est edt|eastern time us": "America/New_York",
    "cst cdt|central time us": "America/Chicago",
    "mst mdt|mountain time us": "America/Denver",
    "pst pdt|pacific time us": "America/Los_Angeles",
    "aest aedt": "Australia/Sydney",
}
_LIKELY = (*_NAMED.values(), "Asia/Kolkata", "Australia/Adelaide", "Pacific/Auckland")


def without_winter_offset(text: str) -> str:
    """Windows calls a zone "(UTC-08:00) Pacific Time" in summer too."""
    return re.sub(r'(^|[:=,;\t"] *)\((?:UTC|GMT)[-+:\d]*\) (?!Coordinated)(?=[A-Z])', r"\1", text)


def offset_named_in(header: str) -> int | None:
    """The minutes in "Time (UTC)" or "Date Time, GMT-05:00"."""
    match = re.search(r"(?i)(?<![a-z])(?:utc|gmt)(?![a-z]) ?(?:([-+]) ?(\d\d?):?(\d\d)?)?", header)
    if not match or zone_named_in(header):
        return None
    return (int(match[2] or 0) * 60 + int(match[3] or 0)) * (-1 if match[1] == "-" else 1)


def zone_named_in(text: str) -> ZoneInfo | None:
    for name in re.findall(
        r"(?:Africa|America|Asia|Australia|Europe|Pacific|US)/[A-Za-z_/]+", text
    ):
        try:
            return ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue
    names = (name for words, name in _NAMED.items() if re.search(rf"\b({words})\b", fold(text)))
    return next(map(ZoneInfo, names), None)


def zone_with(time_ms: Integers, offset_min: NDArray[np.int16]) -> ZoneInfo:
    """A zone whose clocks show these offsets at these times, or UTC if there is none."""
    changes = np.flatnonzero(offset_min[1:] != offset_min[:-1])[:100]
    if not len(changes) and not offset_min[0] % 60 and -720 <= offset_min[0] <= 840:
        return ZoneInfo(f"Etc/GMT{-offset_min[0] // 60:+}") if offset_min[0] else UTC
    rows = np.concatenate([changes, changes + 1, np.linspace(0, len(time_ms) - 1, 50, dtype=int)])
    facts = [(int(time_ms[row]) // 1000, 60 * int(offset_min[row])) for row in rows]

    def fits(name: str) -> bool:
        zone = ZoneInfo(name)
        return all(offset_s(zone, time_s) == offset for time_s, offset in facts)

    name = next(filter(fits, _LIKELY), None)
    return ZoneInfo(name or next(filter(fits, sorted(available_timezones())), "UTC"))


def to_utc(wall_ms: Integers, zone: ZoneInfo, meters: Integers | None) -> tuple[Integers, Flags]:
    """The times, and which of them fall in an hour that the clocks skipped.

    In the hour that autumn repeats, the order of each meter's rows tells the two passes apart.
    """
    span_s = int(wall_ms.min()) // 1000 - 2 * DAY_S, int(wall_ms.max()) // 1000 + 2 * DAY_S
    table = np.array(zone_offsets(zone, *span_s)) * 1000
    skipped = np.zeros(len(wall_ms), bool)
    if len(table) == 1:
        return wall_ms - table[0, 1], skipped
    changes_ms, before, after = table[1:, 0], table[:-1, 1], table[1:, 1]
    period = np.searchsorted(changes_ms + np.maximum(before, after), wall_ms, side="right")
    utc_ms = wall_ms - table[:, 1][period]
    unclear_from_ms = np.append(changes_ms + np.minimum(before, after), np.iinfo(np.int64).max)
    unclear = np.flatnonzero(wall_ms >= unclear_from_ms[period])
    newest_first = is_newest_first(wall_ms, meters)
    groups = pd.DataFrame(
        {"change": period[unclear], "meter": 0 if meters is None else meters[unclear]}
    )
    for members in groups.groupby(["change", "meter"]).indices.values():
        rows = unclear[members][:: -1 if newest_first else 1]
        change = period[rows[0]]
        if after[change] > before[change]:
            skipped[rows] = True
        else:
            utc_ms[rows[_second_pass(wall_ms[rows])]] += before[change] - after[change]
    return utc_ms, skipped


def is_newest_first(time_ms: Integers, meters: Integers | None = None) -> bool:
    if meters is not None:
        time_ms = time_ms[meters == np.bincount(meters).argmax()]
    return bool(np.sum(time_ms[1:] < time_ms[:-1]) > np.sum(time_ms[1:] > time_ms[:-1]))


def _second_pass(wall_ms: Integers) -> Flags:
    steps_back = np.flatnonzero(np.diff(wall_ms) < 0)
    if len(steps_back) == 1:
        return np.arange(len(wall_ms)) > int(steps_back[0])
    # The file is hourly, or was sorted by its wall clock: each time is there twice.
    same = pd.Series(wall_ms).groupby(wall_ms)
    return np.asarray(2 * same.cumcount() >= same.transform("size"))
