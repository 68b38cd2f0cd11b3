"""A table as channels: for each meter and value column, its readings in order of time."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property
from itertools import count, takewhile
from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.metering.quality import SUSPECT
from models_export.reading.columns.cells import Cells, Texts, read_cells
from models_export.reading.columns.flags import flagged
from models_export.reading.columns.meters import find_meters
from models_export.reading.columns.roles import Roles, beside, find_roles
from models_export.reading.columns.stated_ends import stated_lengths_s
from models_export.reading.files.table import Table
from models_export.reading.findings import Findings, listed, quoted
from models_export.reading.limits import MAX_SERIES_HOURS
from models_export.reading.options import ReadOptions
from models_export.reading.times.zones import is_newest_first
from models_export.reading.units import Unit, is_a_gauge, parse_unit, unit_in
from models_export.series import Codes, Flags, Floats, Integers

Rows = Integers | slice

BAD_DAY, FIRST_HOLIDAY, LAST_HOLIDAY = -1, 11, 17  # Survalent's day-of-week codes.
_UNIT_IN_TITLE = re.compile(r'(?i)\b(?:units?|uom|einheit|unidad|unité)"? ?[:=,;\t]\W*([^,;\t"]+)')
_UNIT_IN_HEADING = re.compile(
    r'(?i)\b(?:usage|use|consumption|verbrauch|flow) (?:in |\()([^,;\t")]+)'
)


@dataclass(frozen=True)
class Channel:
    """`quality` is what the file itself says of each reading, if it says anything.

    `length_s` is how long each row lasts, in a file with a column of ends.
    """

    name: str
    meter: str
    header: str
    unit: Unit
    time_ms: Integers
    values: Floats
    quality: Codes | None = None
    length_s: Integers | None = None

    @cached_property
    def time_s(self) -> Integers:
        return self.time_ms // 1000

    def only(self, rows: Flags | Integers) -> "Channel":
        quality = None if self.quality is None else self.quality[rows]
        length_s = None if self.length_s is None else self.length_s[rows]
        time_ms, values = self.time_ms[rows], self.values[rows]
        return replace(self, time_ms=time_ms, values=values, quality=quality, length_s=length_s)


@dataclass(frozen=True)
class Channels:
    """`at_end` says that each time names the end of its interval, and not the start."""

    channels: list[Channel]
    zone: ZoneInfo
    is_zone_assumed: bool
    at_end: bool
    is_side_assumed: bool
    holidays: frozenset[date]
    format: str
    findings: Findings


def read_channels(
    table: Table,
    options: ReadOptions,
    choose: Callable[[Table, list[int]], list[int]],
    sift: Callable[[Table, dict[int, Floats]], list[int]] | None = None,
) -> Channels:
    """`choose` picks the numeric columns worth reading, and `sift` those worth keeping."""
    roles = find_roles(table, options)
    roles.values = choose(table, roles.values)
    if not roles.values and roles.day_code is not None:
        roles.values = [roles.day_code]
    if not roles.values:
        raise table.findings.error(f"none of the columns {listed(table.headers)} holds numbers")
    numbers = roles.values + [index for index in [roles.day_code] if index is not None]
    cells = read_cells(table, [roles.time], numbers, roles.texts, options)
    _drop_empty_columns(table, roles, cells)
    meters, instants = find_meters(table, roles, cells), cells.times[0]
    if sift:
        roles.values = sift(table, {index: cells.numbers[index] for index in roles.values})
    time_ms, unusable = instants.in_utc(meters.codes if meters else None)
    if unusable.any():
        has_use = np.any([np.nan_to_num(cells.numbers[i]) != 0 for i in roles.values], axis=0)
        if (unusable & has_use).any():  # Empty rows only fill a day up to 24 hours.
            instants.warn_of_skipped(unusable & has_use)
    if (strays := instants.strays()) is not None:
        unusable = unusable | strays
    if unusable.all():
        raise table.findings.error(f"none of its times exists in {instants.zone.key}. See --tz.")
    _describe(table, roles, time_ms, meters)
    _check_size(table, time_ms[~unusable] if unusable.any() else time_ms, meters, roles)
    lengths_s = None if instants.at_end else stated_lengths_s(table, roles.time, options)
    rows_by_meter = _rows_by_meter(meters, time_ms, unusable)
    channels = list(_channels(table, roles, cells, rows_by_meter, time_ms, lengths_s))
    codes = cells.numbers[roles.day_code] if roles.day_code is not None else np.zeros(0)
    holidays = coded_holidays(time_ms - instants.at_end, codes, instants.zone)
    return Channels(
        channels,
        instants.zone,
        instants.is_zone_assumed,
        instants.at_end,
        instants.is_side_assumed,
        holidays,
        table.format,
        table.findings,
    )


def _drop_empty_columns(table: Table, roles: Roles, cells: Cells) -> None:
    empty = [index for index in roles.values if np.isnan(cells.numbers[index]).all()]
    names = listed([table.headers[index] for index in empty])
    if empty == roles.values:
        raise table.findings.error(f"there are no numbers in {names}")
    if empty:
        table.findings.warn(f"left out for lack of readings: {names}")
    roles.values = [index for index in roles.values if index not in empty]


def coded_holidays(time_ms: Integers, codes: Floats, zone: ZoneInfo) -> frozenset[date]:
    rows = np.flatnonzero((codes >= FIRST_HOLIDAY) & (codes <= LAST_HOLIDAY))
    counts = Counter(datetime.fromtimestamp(t // 1000, zone).date() for t in time_ms[rows].tolist())
    # A code that is set once a day spills into the first samples of the next.
    most = max(counts.values(), default=0)
    return frozenset(day for day, count in counts.items() if 4 * count > most)


def _describe(table: Table, roles: Roles, time_ms: Integers, meters: Texts | None) -> None:
    names = " and ".join(quoted(table.headers[index]) for index in roles.time.indexes)
    order = ", newest first" * is_newest_first(time_ms, meters.codes if meters else None)
    table.findings.note("Times", f"{len(time_ms):,} rows, in {names}{order}")


def _check_size(table: Table, time_ms: Integers, meters: Texts | None, roles: Roles) -> None:
    series = len(roles.values) * (len(meters.names) if meters else 1)
    if series * (hours := int(np.ptp(time_ms)) // 3_600_000) > MAX_SERIES_HOURS:
        raise table.findings.error(
            f"{series:,} series of {hours:,} hours are more than the limit of "
            f"{MAX_SERIES_HOURS:,} hours in all. Split the file."
        )


def _channels(
    table: Table,
    roles: Roles,
    cells: Cells,
    meters: list[tuple[str, Rows]],
    time_ms: Integers,
    lengths_s: Integers | None,
) -> Iterator[Channel]:
    qualities = {index: _stated_quality(table, roles, cells, index) for index in roles.values}
    for meter, rows in meters:
        times, length_s = time_ms[rows], None if lengths_s is None else lengths_s[rows]
        for index, quality in qualities.items():
            said = None if quality is None else quality[rows]
            header = table.headers[index] or f"column {index + 1}"
            is_alone = len(meters) == 1 and len(roles.values) > 1
            both = f"{meter} {header}" if len(roles.values) > 1 else meter
            name = header if is_alone or not meter else both
            unit = _unit(table, roles, cells, index, rows, meter)
            yield Channel(
                name, meter, header, unit, times, cells.numbers[index][rows], said, length_s
            )


def _rows_by_meter(meters: Texts | None, time_ms: Integers, skip: Flags) -> list[tuple[str, Rows]]:
    """Rows of one time stay in the order in which they were written."""
    names = meters.names if meters else [""]
    if len(names) == 1 and not skip.any() and (time_ms[1:] >= time_ms[:-1]).all():
        return [(names[0], slice(None))]
    codes = meters.codes if meters else np.zeros(len(time_ms), np.int64)
    rows = np.flatnonzero(~skip)[:: -1 if is_newest_first(time_ms, codes) else 1]
    rows = rows[np.lexsort((time_ms[rows], codes[rows]))]
    groups = np.split(rows, np.searchsorted(codes[rows], np.arange(1, len(names))))
    return [(name, group) for name, group in zip(names, groups, strict=True) if len(group)]


def _stated_quality(table: Table, roles: Roles, cells: Cells, index: int) -> Codes | None:
    quality = np.zeros(len(cells.lines), np.uint8)
    for flags in _flags_of(index, roles):
        quality = np.maximum(quality, flagged(table.headers[flags], cells.texts[flags]))
    if roles.day_code is not None:
        quality[cells.numbers[roles.day_code] == BAD_DAY] = SUSPECT
    return quality if quality.any() else None


def _flags_of(index: int, roles: Roles) -> list[int]:
    """The nearest column of flags, and those that stand right after it."""
    first = beside(index, roles.qualities)
    if first is None:
        return []
    return list(takewhile(lambda column: column in roles.qualities, count(first)))


def _unit(table: Table, roles: Roles, cells: Cells, index: int, rows: Rows, meter: str) -> Unit:
    """From the cells, the header, a column of units, the meter's name or the titles."""
    in_column = []
    if (units_at := beside(index, roles.units)) is not None:
        column = cells.texts[units_at]
        named = (column.names[code] for code in np.unique(column.codes[rows]))
        in_column = list(dict.fromkeys(parse_unit(name) for name in named if name))
        if len(in_column) > 1:
            names = listed([unit.name for unit in in_column])
            raise table.findings.error(f"the rows of one series have the units {names}. Split it.")
    # Titles that list a logger's channels do not give one unit for all columns.
    is_mixed = len(roles.values) > 1 and any(map(is_a_gauge, table.titles))
    titles = [] if is_mixed else table.titles
    units = [
        parse_unit(cells.units.get(index, "")),
        unit_in(table.headers[index]),
        *in_column,
        unit_in(meter) if len(meter) > 4 else Unit(),
        *(parse_unit(match[1]) for match in map(_UNIT_IN_TITLE.search, titles) if match),
        *(unit_in(f"({m[1]})") for m in map(_UNIT_IN_HEADING.search, titles) if m),
    ]
    return next((unit for unit in units if unit.name), Unit())
