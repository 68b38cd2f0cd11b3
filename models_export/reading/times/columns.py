"""Which columns of a table tell the time, and what they say together."""

import re
from dataclasses import dataclass, field, replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from models_export.reading import words
from models_export.reading.columns.numbers import is_number
from models_export.reading.files.table import Row, Table, mostly
from models_export.reading.findings import listed, quoted
from models_export.reading.times.hour_numbers import RANGE_END, Style, as_hours, find_style
from models_export.reading.times.spelling import (
    DAY_MS,
    NO_DATE,
    NO_OFFSET,
    UNREADABLE,
    Stamps,
    full_year,
    is_clock,
    is_date,
    parse_stamps,
)
from models_export.reading.times.suffixes import are_halves, find_suffixes
from models_export.reading.units import names_a_quantity, unit_in
from models_export.series import Flags, Floats

_HOUR_MS = DAY_MS // 24
_PLAUSIBLE_DAYS = (3650, 36_000)  # 1980 to 2068: other numbers count from some other year.


@dataclass
class TimeColumns:
    """A date or a year in `date`, with the time of day in it, in `clock` or in numbered `parts`.

    `suffixes` are columns that go on from the time of day, each with the text that joins it on.
    """

    date: int
    clock: int | None = None
    parts: dict[str, int] = field(default_factory=dict)
    style: Style = "hour"
    suffixes: dict[int, bytes] = field(default_factory=dict)
    _last_date: int = NO_DATE

    @property
    def indexes(self) -> list[int]:
        clock = [] if self.clock is None else [self.clock]
        return [self.date, *clock, *self.parts.values(), *self.suffixes]

    @property
    def counts_hours(self) -> bool:
        return "hour" in self.parts and (self.style == "hour" or isinstance(self.style, int))

    def types(self, table: Table) -> dict[int, str | None]:
        """Bytes of a fixed width spare pandas a Python string for each cell."""
        widths = {i: max(map(len, map(str.encode, table.sample[i]))) for i in self.indexes}
        return {i: f"S{min(width, 80) + 12}" for i, width in widths.items()}

    def stamps(self, chunk: pd.DataFrame, zone: ZoneInfo) -> Stamps:
        parts = {name: _numbers(chunk[index]) for name, index in self.parts.items()}
        if "month" in parts:
            stamps = _from_parts(_numbers(chunk[self.date]), parts["month"], parts["day"])
        elif self.clock is None:
            stamps = parse_stamps(self._with_suffixes(chunk, self.date), zone)
        else:
            stamps = parse_stamps(chunk[self.date].to_numpy(), zone)
        if self.clock is not None:
            cells = self._with_suffixes(chunk, self.clock)
            clock = parse_stamps(cells, zone)
            self._repeat_dates(stamps, chunk, _has_digit(cells))
            # A day's total has a word for its time, or nothing, and follows that day's rows.
            follows = np.append(False, stamps.date[1:] == stamps.date[:-1])
            stamps.date[follows & (clock.date == NO_DATE) & ~_has_digit(cells)] = NO_DATE
            stamps.clock_ms += clock.clock_ms
            stamps.offset_min = clock.offset_min
            stamps.date[(clock.date != NO_DATE) & (stamps.date != NO_DATE)] = UNREADABLE
        elif "hour" in parts:
            hours = as_hours(parts["hour"], self.style) + parts.get("minute", 0) / 60
            hours += parts.get("second", 0) / 3600
            is_sound = (hours >= 0) & (hours <= 24 + self.counts_hours)  # Autumn has a long day.
            clock_ms = np.where(is_sound, hours * _HOUR_MS, -1)
            self._repeat_dates(stamps, chunk, clock_ms >= 0)
            stamps.clock_ms += np.rint(clock_ms).astype(np.int64)
            stamps.offset_min[:] = NO_OFFSET
            stamps.date[(clock_ms < 0) & (stamps.date != NO_DATE)] = UNREADABLE
        return stamps

    def _with_suffixes(self, chunk: pd.DataFrame, index: int) -> NDArray[np.bytes_]:
        cells: NDArray[np.bytes_] = chunk[index].to_numpy()
        for suffix, joint in self.suffixes.items():
            more = chunk[suffix].to_numpy()
            cells = np.where(more == b"", cells, np.strings.add(cells, np.strings.add(joint, more)))
        return cells

    def _repeat_dates(self, stamps: Stamps, chunk: pd.DataFrame, has_clock: Flags) -> None:
        """People write a date only in the first row of its day."""
        blank = has_clock & (chunk[self.date].to_numpy() == b"")
        dates = np.append(self._last_date, stamps.date)
        dates = dates[np.maximum.accumulate(np.where(dates != NO_DATE, np.arange(len(dates)), 0))]
        stamps.date[blank], self._last_date = dates[1:][blank], int(dates[-1])


def _has_digit(cells: NDArray[np.bytes_]) -> Flags:
    letters = np.ascontiguousarray(cells).view(np.uint8).reshape(len(cells), -1)
    return np.asarray(((letters >= ord("0")) & (letters <= ord("9"))).any(axis=1))


def _numbers(cells: pd.Series) -> Floats:
    texts = np.strings.replace(cells.to_numpy(), b",", b".").astype(object)
    codes, distinct = pd.factorize(texts)
    plain = [re.sub(RANGE_END, "", text.decode("latin-1")) for text in distinct]
    return np.asarray(pd.to_numeric(pd.Series(plain), errors="coerce"), float)[codes]


def _from_parts(year: Floats, month: Floats, day: Floats) -> Stamps:
    is_sound = (year >= 0) & (year < 10_000) & (month > 0) & (month < 13) & (day > 0) & (day < 32)
    y, m, d = (np.where(is_sound, part, 0).astype(np.int32) for part in (year, month, day))
    date = np.where(is_sound, full_year(y) * 10_000 + m * 100 + d, UNREADABLE)
    date[np.isnan(year)] = NO_DATE
    return Stamps(date, np.zeros(len(y), np.int64), np.full(len(y), NO_OFFSET, np.int16))


def find_time_columns(table: Table, wanted: str | None = None) -> TimeColumns:
    dates = [table.index_of(wanted)] if wanted else date_columns(table)
    if dates:
        most = max(len(set(table.sample[i])) for i in dates)
        return _with_time_of_day(table, max(dates, key=lambda i: _merit(table, i, most)))
    names = {"year": words.YEAR, "month": words.MONTH, "day": words.DAY}
    parts = {name: i for name, w in names.items() for i, h in enumerate(table.headers) if w.are(h)}
    if len(parts) == len(names):
        return _with_clock(table, TimeColumns(parts.pop("year"), parts=parts))
    first = quoted(table.sample[0][0]) if table.sample[0] else "nothing"
    raise table.findings.error(
        f"none of the columns {listed(table.headers)} holds dates (the first has {first}). "
        "Write them as 2024-01-31 23:00, or name their column with --time-column."
    )


def end_columns(table: Table, start: TimeColumns) -> TimeColumns | None:
    dates = [i for i in date_columns(table) if i != start.date]
    dates = [i for i in dates if table.headers[i] not in words.CLERICAL_TIME]
    if dates:
        return _with_time_of_day(table, max(dates, key=lambda i: table.headers[i] in words.END))
    clocks = [
        i for i, header in enumerate(table.headers) if header in words.END and i != start.clock
    ]
    clocks = [i for i in clocks if mostly(table.sample[i], is_clock)]
    return TimeColumns(start.date, clocks[0]) if clocks and start.clock is not None else None


def date_columns(table: Table) -> list[int]:
    spelled = [i for i, cells in enumerate(table.sample) if mostly(cells, is_date)]
    named = [i for i, header in enumerate(table.headers) if _names_a_time(header)]
    named = [i for i in named if not (spelled and table.headers[i] in words.MAYBE_TIME)]
    counted = [i for i in named if _counts_time(table.sample[i])]
    if spelled or counted:
        return sorted(spelled + counted)
    unnamed = [i for i, header in enumerate(table.headers[:3]) if header.startswith("column ")]
    return [i for i in unnamed or [0] if _counts_time(table.sample[i])][:1]


def _names_a_time(header: str) -> bool:
    is_named = header in words.TIME or words.START.are(header) or words.END.are(header)
    return is_named and not unit_in(header).ml


def _counts_time(cells: Row) -> bool:
    if not mostly(cells, is_number):
        return False
    numbers = np.array([cell for cell in cells if is_number(cell) and cell.isascii()], "S")
    stamps = parse_stamps(numbers, ZoneInfo("UTC"))
    if not len(numbers) or np.median(stamps.date) > 19_700_101:
        return bool(len(numbers))
    return bool(_PLAUSIBLE_DAYS[0] < np.median(stamps.clock_ms) / DAY_MS < _PLAUSIBLE_DAYS[1])


def _merit(table: Table, index: int, most_distinct: int) -> tuple[bool, ...]:
    """Of several dates in a row, the one that says when the water ran."""
    header, distinct = table.headers[index], len(set(table.sample[index]))
    return (
        header not in words.CLERICAL_TIME,
        2 * distinct > most_distinct,
        header not in words.END,
        "utc" in words.fold(header),  # It has no repeated hour.
    )


def _with_time_of_day(table: Table, date: int) -> TimeColumns:
    cells = np.array([cell.encode() for cell in table.sample[date]], "S")
    if (parse_stamps(cells, ZoneInfo("UTC")).clock_ms % DAY_MS).any():
        return TimeColumns(date, suffixes=find_suffixes(table))
    return _with_clock(table, TimeColumns(date))


def _with_clock(table: Table, days: TimeColumns) -> TimeColumns:
    clocks = [
        i
        for i, cells in enumerate(table.sample)
        if i != days.date and mostly(cells, is_clock) and table.headers[i] not in words.NOT_FLOW
    ]
    suffixes = find_suffixes(table)
    if clocks:
        is_end = table.headers[days.date] in words.END
        clock = min(
            clocks, key=lambda i: ((table.headers[i] in words.END) != is_end, i < days.date)
        )
        return replace(days, clock=clock, suffixes=suffixes)
    numbered = _with_numbered_hours(table, days)
    if list(numbered.parts) == ["hour"] and any(are_halves(table.sample[i]) for i in suffixes):
        return TimeColumns(days.date, numbered.parts["hour"], suffixes=suffixes)
    return numbered


def _with_numbered_hours(table: Table, columns: TimeColumns) -> TimeColumns:
    days = table.sample[columns.date]
    do_days_repeat = 5 * len(set(days)) < len(days)
    for index, header in enumerate(table.headers[:50]):
        name = words.fold(header).removesuffix(" ending").removesuffix(" utc")
        is_named, is_taken = words.HOUR.are(name), index in columns.indexes
        if is_taken or words.METER.are(header) or names_a_quantity(header):
            continue
        if "hour" in columns.parts:
            if words.MINUTE.are(name):
                columns.parts.setdefault("minute", index)
            elif words.SECOND.are(name):
                columns.parts.setdefault("second", index)
        elif (is_named or do_days_repeat) and (style := find_style(table.sample[index], is_named)):
            columns.parts["hour"], columns.style = index, style
    return columns
