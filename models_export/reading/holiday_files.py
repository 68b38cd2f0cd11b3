"""Holidays from a list of dates, a calendar, or Survalent's day-of-week codes."""

from datetime import date
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from models_export.conditions import date_of
from models_export.reading import words
from models_export.reading.columns.channels import BAD_DAY, coded_holidays, read_channels
from models_export.reading.files.formats import HDLOAD, open_table
from models_export.reading.files.table import Row, Table
from models_export.reading.findings import quoted
from models_export.reading.limits import size_limit
from models_export.reading.options import ReadOptions
from models_export.reading.side_files import read_beside
from models_export.reading.times.columns import date_columns
from models_export.reading.times.date_order import days_since_1970
from models_export.reading.times.spelling import DAY_MS, NO_DATE, UNREADABLE, parse_stamps
from models_export.series import Integers

_MAX_BYTES, _MAX_DAYS_RUNNING = 20 * 10**6, 366
_FLAG, _NO = words.Words("*holiday|feiertag|festivo|ferie"), words.Words("|0|0_0|false|no|n")
_YES = words.Words("1|1_0|true|yes|y|x")


def read_holiday_file(path: Path, zone: ZoneInfo, options: ReadOptions | None) -> frozenset[date]:
    return read_beside(partial(_read_holidays, path), zone, options)


def read_day_codes(
    path: Path, zone: ZoneInfo, options: ReadOptions
) -> tuple[frozenset[date], Integers]:
    """The holidays, and the times of the samples that are marked as not to be used."""
    return read_beside(lambda own: _day_codes(open_table(path, own), own), zone, options)


def _day_codes(table: Table, options: ReadOptions) -> tuple[frozenset[date], Integers]:
    is_named = any(words.DAY_CODE.are(header) for header in table.headers)
    file = read_channels(table, options, lambda _, numeric: [] if is_named else numeric[:1])
    time_ms, codes = file.channels[0].time_ms, np.nan_to_num(file.channels[0].values)
    if len(wrong := codes[~np.isin(codes, range(BAD_DAY, 18))]):
        raise table.findings.error(f"{wrong[0]:g} is no day-of-week code: they run from -1 to 17")
    return coded_holidays(time_ms, codes, file.zone), time_ms[codes == BAD_DAY] // 1000


def _read_holidays(path: Path, options: ReadOptions) -> frozenset[date]:
    with size_limit(_MAX_BYTES):
        table = open_table(path, options, needs_values=False)
    days = _listed_days(table, options) if table.format != HDLOAD else None
    if days is None:
        days, bad_s = _day_codes(table, options)
        if len(bad_s):
            table.findings.warn(
                "its hours with the code -1 are used all the same. See --day-codes."
            )
    table.findings.print_warnings()
    return days


def _listed_days(table: Table, options: ReadOptions) -> frozenset[date]:
    columns = [i for i in date_columns(table) if table.headers[i] not in words.CLERICAL_TIME]
    if not columns:
        raise table.findings.error("no column holds dates. Write one a line, as 2024-12-25.")
    rows = dict(enumerate(table.rows(), table.first_line))
    for index, header in enumerate(table.headers):  # A calendar of all days, with a flag.
        if header in _FLAG and all(_NO.are(c) or _YES.are(c) for c in table.sample[index]):
            rows = {line: row for line, row in rows.items() if _YES.are(row[index])}
    days = _days(table, rows, columns, options)
    found = set(days.values())
    for end in (index for index in columns[1:] if table.headers[index] in words.END):
        for line in (line for line in rows if (line, end) in days and (line, columns[0]) in days):
            if days[line, end] - days[line, columns[0]] > _MAX_DAYS_RUNNING:
                raise table.findings.error("the holiday lasts more than a year", line)
            found.update(range(days[line, columns[0]], days[line, end]))
    return frozenset(map(date_of, found))


def _days(
    table: Table, rows: dict[int, Row], columns: list[int], options: ReadOptions
) -> dict[tuple[int, int], int]:
    """The day in each cell that has one, by line and column."""
    places = [(line, index) for line in rows for index in columns]
    cells = np.array([rows[line][index][:80].encode() for line, index in places], "S80")
    stamps = parse_stamps(cells, options.zone)
    for misfit in np.flatnonzero(stamps.date == UNREADABLE)[:1]:
        line, index = places[misfit]
        raise table.findings.error(f"{quoted(rows[line][index])} is not a date", line)
    is_dated = stamps.date != NO_DATE
    places = [place for place, dated in zip(places, is_dated, strict=True) if dated]
    if not places:
        return {}

    def locate(number: int) -> tuple[int, str]:
        line, index = places[number]
        return line, rows[line][index]

    days = days_since_1970(stamps.date[is_dated], options.date_order, locate, table.findings)
    days = (days + stamps.clock_ms[is_dated] // DAY_MS).clip(-700_000, 2_900_000)
    return dict(zip(places, days.tolist(), strict=True))
