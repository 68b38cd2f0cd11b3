"""What each column of a table is for."""

import re
from dataclasses import dataclass, field
from itertools import pairwise, takewhile

from models_export.reading import words
from models_export.reading.columns.flags import are_flags
from models_export.reading.columns.numbers import is_number, is_word, parse_number
from models_export.reading.files.formats import HOME_ASSISTANT, TEA
from models_export.reading.files.table import Row, Table, mostly
from models_export.reading.findings import quoted
from models_export.reading.options import ReadOptions
from models_export.reading.times.columns import TimeColumns, date_columns, find_time_columns
from models_export.reading.times.spelling import is_clock
from models_export.reading.units import is_unit, unit_in

_MAX_UNNAMED_LABELS = 6
_CALENDAR = (
    words.YEAR,
    words.MONTH,
    words.DAY,
    words.HOUR,
    words.WEEK,
    words.TIME,
    words.MILLISECOND,
)


@dataclass
class Roles:
    """`meters` are named as such. One of the `labels` may turn out to tell meters apart."""

    time: TimeColumns
    values: list[int] = field(default_factory=list)
    meters: list[int] = field(default_factory=list)
    labels: list[int] = field(default_factory=list)
    units: list[int] = field(default_factory=list)
    qualities: list[int] = field(default_factory=list)
    day_code: int | None = None

    @property
    def texts(self) -> list[int]:
        return self.meters + self.labels + self.units + self.qualities


def beside(value: int, columns: list[int]) -> int | None:
    """One column of units or flags serves all values. Of several, each follows its own."""
    return next((index for index in columns if index > value), columns[-1] if columns else None)


def find_roles(table: Table, options: ReadOptions) -> Roles:
    roles = Roles(find_time_columns(table, options.time_column))
    taken = {*roles.time.indexes, *date_columns(table)}
    if options.meter_column:
        roles.meters.append(table.index_of(options.meter_column))
    for index in range(len(table.headers)):
        if index not in taken and index not in roles.meters:
            _assign(roles, table, index)
    if options.meter_column:
        del roles.meters[1:], roles.labels[:]
    del roles.labels[_MAX_UNNAMED_LABELS:]
    _find_numbered_meters(roles, table, is_settled=bool(options.meter_column))
    if not options.time_column:
        _doubt_other_times(roles, table)
    return roles


def _doubt_other_times(roles: Roles, table: Table) -> None:
    """Some historians export a column of times for each column of values."""
    own = roles.time.date
    for other in date_columns(table):
        header, cells = table.headers[other], table.sample[other]
        is_paired = any(own < i < other for i in roles.values) and max(roles.values) > other
        is_telling = header not in words.END and header not in words.CLERICAL_TIME
        if is_paired and is_telling and cells != table.sample[own] and len(set(cells)) > 2:
            if _are_one_interval(cells, table.sample[own]):
                continue
            raise table.findings.error(
                f"{quoted(table.headers[own])} and {quoted(header)} give different times for "
                "different columns. Choose a pair with --time-column and --column."
            )


def _are_one_interval(times: Row, others: Row) -> bool:
    """An hour's flow may be stamped 14:00, beside the reading at 14:59."""
    pairs = (sorted(pair) for pair in zip(times, others, strict=True))
    return all(end == start.replace(":00", ":59", 1) for start, end in pairs)


def _assign(roles: Roles, table: Table, index: int) -> None:
    header, cells = table.headers[index], table.sample[index]
    filled = [cell for cell in cells if cell]
    if table.format == HOME_ASSISTANT and words.fold(header) == "state":
        roles.values.append(index)
    elif table.format == TEA and words.fold(header) == "code":
        roles.meters.append(index)
    elif mostly(cells, is_clock) or (not filled and not header):
        return
    elif filled and are_flags(header, cells):
        roles.qualities.append(index)
    elif _is_numeric(filled) and (
        filled or not (words.UNIT.are(header) or words.METER.are(header))
    ):
        if words.DAY_CODE.are(header.rpartition(",")[2]):
            roles.day_code = index
        elif header in words.MAYBE_TIME or not any(part.are(header) for part in _CALENDAR):
            roles.values.append(index)
    elif words.UNIT.are(header) or (all(map(is_unit, set(filled))) and not words.METER.are(header)):
        roles.units.append(index)
    elif header in words.QUALITY:
        roles.qualities.append(index)
    else:
        (roles.meters if words.METER.are(header) else roles.labels).append(index)


def _is_numeric(filled: Row) -> bool:
    """A column that the sample shows no value of may have some elsewhere."""
    if mostly(filled, is_number):
        return True
    return all(is_word(cell) and words.MISSING.are(cell) for cell in set(filled))


def _find_numbered_meters(roles: Roles, table: Table, is_settled: bool) -> None:
    """Of the numeric columns, some count rows and some hold a meter's number."""
    for index in list(roles.values):
        header, cells = table.headers[index], table.sample[index]
        if len(roles.values) == 1 or not (numbers := _whole_numbers(cells)):
            continue
        steps = [b - a for a, b in pairwise(numbers)]
        counts_rows = 4 * max(steps.count(1), steps.count(-1)) > 3 * len(steps)
        if counts_rows and (words.ROW_NUMBER.are(header) or _is_anonymous(header, numbers)):
            roles.values.remove(index)
        elif words.METER.are(header) and _could_be_serials(header, numbers):
            roles.values.remove(index)
            roles.meters += [index] * (not is_settled)
        elif words.ROW_NUMBER.are(header) and words.fold(header) not in ("", "index", "n"):
            roles.values.remove(index)


def _whole_numbers(cells: Row) -> list[float]:
    """All of the cells as numbers, if a mark can be read so that they are whole."""
    for mark in ".,":
        parsed = (parse_number(cell, mark) for cell in cells if cell)
        numbers = list(takewhile(float.is_integer, (n[0] if n else 0.5 for n in parsed)))
        if len(numbers) == sum(map(bool, cells)):
            return numbers
    return []


def _is_anonymous(header: str, numbers: list[float]) -> bool:
    return not unit_in(header).name and (len(numbers) > 10 or header == "column 1")


def _could_be_serials(header: str, numbers: list[float]) -> bool:
    """A column called "meter" may as well hold its readings."""
    names_a_number = re.search(r"(id|no|nr|sn|number|nummer|key|code|serial)$", words.fold(header))
    return bool(names_a_number or 3 * len(set(numbers)) <= len(numbers) + 2)


def is_flow(header: str) -> bool:
    """False for the temperatures, prices and battery levels that exports put beside the water."""
    unit = unit_in(header)
    if unit.ml:
        return True
    return header not in words.NOT_FLOW and not re.search(r"[°$€£%]", header)
