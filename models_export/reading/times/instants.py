"""From a table's stamps to UTC: the order of the dates, the zone, and the limits."""

import re
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from models_export.reading import words
from models_export.reading.files.table import Table
from models_export.reading.findings import counted, quoted
from models_export.reading.limits import MAX_SPAN_YEARS
from models_export.reading.options import ReadOptions
from models_export.reading.times import zones
from models_export.reading.times.columns import TimeColumns
from models_export.reading.times.date_order import days_since_1970, order_named_in
from models_export.reading.times.hour_numbers import offsets_of_counted_days
from models_export.reading.times.spelling import DAY_MS, NO_OFFSET, ZONE_HOURS, Stamps
from models_export.series import Flags, Integers

_YEAR_MS = 366 * DAY_MS
_YEARS = (1900, 2200)
_LONG_SILENCE_YEARS = 5


class Instants:
    """`wall_ms` is UTC already where the file gives an offset, and else what its clock showed."""

    def __init__(
        self,
        table: Table,
        columns: TimeColumns,
        stamps: Stamps,
        lines: NDArray[np.int32],
        options: ReadOptions,
    ) -> None:
        self._table, self._columns, self._lines, self._tz = table, columns, lines, options.tz
        self._findings = table.findings
        header = " ".join(f"{table.headers[i]} {table.units.get(i, '')}" for i in columns.indexes)
        order = options.date_order or order_named_in(header)
        self.wall_ms = days_since_1970(stamps.date, order, self._locate, self._findings)
        self.wall_ms *= DAY_MS
        stamps.clock_ms[_closing_midnights(stamps)] = DAY_MS
        self.wall_ms += stamps.clock_ms
        self._check_span()
        about_zone = f"{header} {self._said_of_the_zone()}"
        self._own_zone = zones.zone_named_in(about_zone)
        offset_min = self._offsets(stamps, about_zone, options)
        self._is_local = offset_min == NO_OFFSET
        if offset_min.any() and not self._is_local.all():
            self.wall_ms -= np.where(self._is_local, 0, offset_min) * np.int64(60_000)
        self.zone = self._choose_zone(options, offset_min)
        if self.is_zone_assumed:
            self._warn_of_an_unused_zone(header)
        ends_days = (stamps.clock_ms == DAY_MS).any() and stamps.clock_ms.all()
        names_end = header in words.END and header not in words.START
        said = options.stamps or table.stamps
        short_ms = 0 if said == "start" else _short_of_the_end_ms(stamps.clock_ms)
        self.wall_ms += short_ms
        self.at_end = said == "end" if said else bool(ends_days or names_end or short_ms)
        self.is_side_assumed = not (said or self.at_end or header in words.START)

    def _said_of_the_zone(self) -> str:
        said = [title for title in self._table.titles if re.search(r"(?i)zone|tz\b|times", title)]
        for name, cells in zip(self._table.headers, self._table.sample, strict=True):
            if words.ZONE.are(name) and len(set(cells)) == 1:
                hours = None if self._tz else ZONE_HOURS.get(cells[0].lower())
                said.append(cells[0] if hours is None else f"UTC{hours:+}")
        return " ".join(map(zones.without_winter_offset, said))

    def _offsets(self, stamps: Stamps, about_zone: str, options: ReadOptions) -> NDArray[np.int16]:
        """Each row's own, or else the one that the file states."""
        offset_min = stamps.offset_min
        if (stated := self._stated_offset(about_zone)) is not None:
            return np.where(offset_min == NO_OFFSET, stated, offset_min).astype(np.int16)
        if self._columns.counts_hours:
            days = (self.wall_ms - stamps.clock_ms) // DAY_MS
            zone = self._own_zone or options.zone
            offset_min = offsets_of_counted_days(days, stamps.clock_ms, zone)
            last_ms = DAY_MS - isinstance(self._columns.style, int)  # Periods name their starts.
            if (late := (stamps.clock_ms > last_ms) & (offset_min == NO_OFFSET)).any():
                line, text = self._locate(int(late.argmax()))
                cause = f"{quoted(text)} is past the end of that day in {zone.key}. See --tz."
                raise self._findings.error(cause, line)
        return offset_min

    def _locate(self, row: int) -> tuple[int, str]:
        line = int(self._lines[row])
        return line, " ".join(self._table.cell(line, index) for index in self._columns.indexes)

    def _check_span(self) -> None:
        first, last = (int(row) for row in (self.wall_ms.argmin(), self.wall_ms.argmax()))
        low, high = self.wall_ms[[first, last]].tolist()
        is_too_long = high - low > MAX_SPAN_YEARS * _YEAR_MS
        if is_too_long or not _YEARS[0] < 1970 + low / _YEAR_MS < _YEARS[1]:
            middle = np.median(self.wall_ms)
            line, text = self._locate(first if middle - low > high - middle else last)
            cause = f"with it the file spans more than the limit of {MAX_SPAN_YEARS} years"
            cause = cause if is_too_long else f"it is not between {_YEARS[0]} and {_YEARS[1]}"
            raise self._findings.error(f"correct or remove the date {quoted(text)}: {cause}", line)

    def _stated_offset(self, text: str) -> int | None:
        titles = [re.split(r"[,;\t]", title) for title in self._table.titles]
        for names, values in pairwise(titles):  # Open-Meteo
            seconds = dict(zip(names, values, strict=False)).get("utc_offset_seconds", "")
            if re.fullmatch(r"-?\d{1,5}", seconds):
                return int(seconds) // 60
        return zones.offset_named_in(text)

    def _choose_zone(self, options: ReadOptions, offset_min: NDArray[np.int16]) -> ZoneInfo:
        if options.tz or self._own_zone:
            zone = self._own_zone if self._own_zone and not options.tz else options.zone
            source = "as told" if options.tz else "from the header"
        elif not self._is_local.any():
            zone, source = zones.zone_with(self.wall_ms, offset_min), "to fit the file; see --tz"
        elif self._is_local.all():
            zone, source = zones.UTC, "assumed; if the times are local, pass --tz"
        else:
            line, text = self._locate(int(self._is_local.argmax()))
            raise self._findings.error(
                f"{quoted(text)} has no offset, as others do. Pass --tz.", line
            )
        self._findings.facts["Zone"] = f"{zone.key} ({source})"
        return zone

    def _warn_of_an_unused_zone(self, header: str) -> None:
        """CET may include summer time or not, and an offset of 120 may have either sign."""
        hints = [
            name for name in re.findall(r"\b[A-Z]{3,4}\b", header) if name.lower() in ZONE_HOURS
        ]
        for name, cells in zip(self._table.headers, self._table.sample, strict=True):
            if words.ZONE.are(name) and set(cells) - {"", "0"}:
                hints.append(name)
        if hints:
            doubt = f"{quoted(hints[0])} does not settle the zone, so times are read as UTC"
            self._findings.warn(f"{doubt}. Pass --tz.")

    @property
    def is_zone_assumed(self) -> bool:
        return not (self._tz or self._own_zone) and bool(self._is_local.any())

    def in_utc(self, meters: Integers | None) -> tuple[Integers, Flags]:
        """The times, and the rows whose time never came because the clocks went forward."""
        if not self._is_local.any():
            return self.wall_ms, self._is_local
        zone = self._own_zone or self.zone
        time_ms, skipped = zones.to_utc(self.wall_ms, zone, meters)
        if self.at_end:
            # An interval's end may be given by the clock before the change, or by the one after.
            before_ms, also_skipped = zones.to_utc(self.wall_ms - 1, zone, meters)
            if _faults(before_ms, also_skipped) < _faults(time_ms, skipped):
                time_ms, skipped = before_ms + 1, also_skipped
        if not self._is_local.all():
            time_ms = np.where(self._is_local, time_ms, self.wall_ms)
        return time_ms, skipped & self._is_local

    def warn_of_skipped(self, rows: Flags) -> None:
        line, text = self._locate(int(rows.argmax()))
        self._findings.warn(
            f"the clocks of {(self._own_zone or self.zone).key} skipped {quoted(text)}, so "
            f"{counted(int(rows.sum()), 'row')} cannot be used. If the file ignores summer time, "
            "pass a fixed zone such as --tz UTC, or Etc/GMT-1 for UTC+1.",
            line,
        )

    def strays(self) -> Flags | None:
        """A few rows that lie years from all others come from a clock that was not set."""
        if np.ptp(self.wall_ms) < 2 * _YEAR_MS:
            return None
        low, high = np.quantile(self.wall_ms, [0.02, 0.98], method="nearest")
        days = np.unique(self.wall_ms // DAY_MS) * DAY_MS
        breaks = np.flatnonzero(np.diff(days) > max(_YEAR_MS, 2 * (high - low)))
        first = max(days[breaks + 1][days[breaks + 1] <= low], default=days[0])
        last = min(days[breaks][days[breaks] + DAY_MS > high], default=days[-1]) + DAY_MS
        rows: Flags = (self.wall_ms < first) | (self.wall_ms >= last)
        if not rows.any():
            self._warn_of_a_leap(days)
            return None
        line, text = self._locate(int(rows.argmax()))
        count = counted(int(rows.sum()), "row")
        self._findings.warn(f"{quoted(text)} is years from the other dates: {count} left out", line)
        return rows

    def _warn_of_a_leap(self, days_ms: Integers) -> None:
        """Too many rows lie on either side to leave them out unasked."""
        leap = int(np.diff(days_ms).argmax())
        if (years := (days_ms[leap + 1] - days_ms[leap]) // _YEAR_MS) >= _LONG_SILENCE_YEARS:
            line, text = self._locate(int(np.argmax(self.wall_ms < days_ms[leap + 1])))
            advice = "If a clock was not set, remove those rows."
            self._findings.warn(
                f"{quoted(text)} is {years} years before later dates. {advice}", line
            )


def _closing_midnights(stamps: Stamps) -> Integers:
    """The rows at 00:00, if each stands for 24:00: it follows the last hour of its own date."""
    rows = np.flatnonzero(stamps.clock_ms == 0)
    for step in (-1, 1):  # The file may be newest first.
        beside = np.setdiff1d(rows + step, rows)
        if len(beside) and beside[0] >= 0 and beside[-1] < len(stamps.date):
            is_late = stamps.clock_ms[beside] // (DAY_MS // 24) == 23
            if np.all(is_late & (stamps.date[beside] == stamps.date[beside - step])):
                return rows
    return rows[:0]


def _short_of_the_end_ms(clock_ms: Integers) -> int:
    """Times such as 00:59, 00:14:59 and 23:59:59 name the last moment of their interval."""
    for short_ms, beat_ms in ((1, 300_000), (1000, 300_000), (60_000, 3_600_000)):
        ends_first = len(clock_ms) > 2 and not (clock_ms[0] + short_ms) % beat_ms
        if ends_first and not ((clock_ms + short_ms) % beat_ms).any():
            return short_ms
    return 0


def _faults(time_ms: Integers, skipped: Flags) -> int:
    return int(skipped.sum()) + len(time_ms) - len(np.unique(time_ms[~skipped]))
