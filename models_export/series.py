"""Hourly series, flow traces and labels: what readers give and all else takes."""

from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from firmware_py.local_time import HOUR_S
from models_export.reading.options import ReadOptions

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Codes = NDArray[np.uint8]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Series:
    """One value for each hour from `start_s`. An hour that must not be learned from is NaN.

    A series from a file also has each hour's `quality` and the value `recorded` for it, trusted or
    not. In a zone such as India's the hours are the local ones, and start at half past in UTC.
    """

    name: str
    start_s: int
    values: Floats
    _: KW_ONLY
    unit: str = ""
    quality: Codes | None = None
    recorded: Floats | None = None

    @property
    def end_s(self) -> int:
        return self.start_s + len(self.values) * HOUR_S

    @property
    def times_s(self) -> Integers:
        return np.arange(self.start_s, self.end_s, HOUR_S, dtype=np.int64)

    @property
    def known_hours(self) -> int:
        return int(np.isfinite(self.values).sum())

    def before(self, time_s: int) -> "Series":
        """The hours that have ended by `time_s`."""
        past = slice(max(0, (time_s - self.start_s) // HOUR_S))
        return replace(
            self,
            values=self.values[past],
            quality=None if self.quality is None else self.quality[past],
            recorded=None if self.recorded is None else self.recorded[past],
        )

    def window(self, start_s: int, hours: int) -> Floats:
        """The values of any run of hours, with NaN outside the series."""
        first = (start_s - self.start_s) // HOUR_S
        inside, lead = self.values[max(0, first) : max(0, first + hours)], max(0, -first)
        values = np.full(hours, np.nan)
        values[lead : lead + len(inside)] = inside
        return values


@dataclass(frozen=True)
class History:
    """A file's series, each from the hour of its first row to that of its last.

    `unit` is empty unless all share one. `holidays` are those that day-of-week codes marked, and
    `options` also settle what is ambiguous in the weather and holiday files.
    """

    series: list[Series]
    zone: ZoneInfo
    unit: str
    warnings: list[str] = field(default_factory=list)
    holidays: frozenset[date] = frozenset()
    options: ReadOptions = field(default_factory=ReadOptions)


@dataclass(frozen=True)
class Trace:
    """The volume between each pair of readings, in order of time. Gaps are left out."""

    start_s: Integers
    end_s: Integers
    volume_ml: Integers
    zone: ZoneInfo


@dataclass(frozen=True)
class Label:
    start_s: int
    end_s: int
    end_use: str
    volume_ml: int
