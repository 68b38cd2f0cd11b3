"""Series by the clock on the wall, on which every day has 24 hours.

The papers count "24 hours ago" and "168 hours ago" by position. That is right on this clock,
across a clock change too. Hours and days are numbered from local midnight of 1970-01-01.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.time_zones import zone_offsets
from models_export.series import Floats, Integers, Series

WEEK_H = 168
_BLOCK_S = 1024 * DAY_S


@dataclass(frozen=True)
class Hours:
    """One value for each wall-clock hour from `first`; NaN where it is not known."""

    name: str
    first: int
    values: Floats

    @property
    def end(self) -> int:
        return self.first + len(self.values)

    @property
    def known_days(self) -> int:
        return int(np.isfinite(self.values).sum()) // 24

    def before(self, hour: int) -> "Hours":
        """The same series ending at `hour`, cut short or padded with NaN."""
        first = min(self.first, hour)
        values = self.values[: hour - first] if hour <= self.end else self.run(first, hour - first)
        return replace(self, first=first, values=values)

    def run(self, first: int, count: int) -> Floats:
        values = np.full(count, np.nan)
        low, high = max(first, self.first), min(first + count, self.end)
        if low < high:
            values[low - first : high - first] = self.values[low - self.first : high - self.first]
        return values

    def days(self, first_day: int, count: int) -> Floats:
        """A row of 24 hours for each day."""
        return self.run(24 * first_day, 24 * count).reshape(count, 24)

    def at(self, hours: Integers) -> Floats:
        inside = (hours >= self.first) & (hours < self.end)
        values = np.full(hours.shape, np.nan)
        values[inside] = self.values[hours[inside] - self.first]
        return values


def on_wall_clock(series: Series, zone: ZoneInfo) -> Hours:
    """The hour that autumn repeats is averaged; the one that spring skips is interpolated."""
    if not len(series.values):
        return Hours(series.name, int(wall_hours(zone, series.start_s, 1)[0]), series.values)
    hours = wall_hours(zone, series.start_s, len(series.values))
    first = int(hours.min())
    values = np.full(hours.max() + 1 - first, np.nan)
    values[hours - first] = series.values
    for i in np.flatnonzero(np.diff(hours) != 1):
        low, high = sorted(hours[i : i + 2] - first)
        changed = slice(low + 1, high) if hours[i + 1] > hours[i] else slice(high, high + 1)
        values[changed] = known_mean(series.values[i : i + 2])
    return Hours(series.name, first, values)


def wall_hours(zone: ZoneInfo, start_s: int, count: int) -> Integers:
    """The wall-clock hour of each of `count` real hours."""
    times_s = start_s + HOUR_S * np.arange(count)
    blocks = range(start_s // _BLOCK_S, int(times_s[-1]) // _BLOCK_S + 1)
    changes_s, offsets_s = np.concatenate([_offsets(zone, block) for block in blocks]).T
    lengths = np.diff(np.searchsorted(times_s, changes_s), append=count)
    hours: Integers = (times_s + np.repeat(offsets_s, lengths)) // HOUR_S
    return hours


def known_mean(values: Floats, axis: int = 0) -> Floats:
    """The mean of what is not NaN, and NaN without a warning where nothing is known."""
    known = np.isfinite(values)
    counts = known.sum(axis)
    means: Floats = np.where(known, values, 0).sum(axis) / np.where(counts, counts, np.nan)
    return means


@lru_cache(maxsize=512)
def _offsets(zone: ZoneInfo, block: int) -> Integers:
    start_s = block * _BLOCK_S
    return np.array(zone_offsets(zone, start_s, start_s + _BLOCK_S))
