"""Rows that give the end of their interval beside its start."""

from dataclasses import replace

from firmware_py.errors import InputError
from models_export.reading import words
from models_export.reading.columns.cells import read_cells
from models_export.reading.files.table import Table
from models_export.reading.options import ReadOptions
from models_export.reading.times.columns import TimeColumns, end_columns
from models_export.reading.times.spelling import DAY_MS
from models_export.series import Integers


def stated_lengths_s(table: Table, start: TimeColumns, options: ReadOptions) -> Integers | None:
    """How long each row lasts by the wall clock, if every row says so."""
    end = end_columns(table, start)
    if not end or not any(table.headers[index] in words.END for index in end.indexes):
        return None
    try:
        cells = read_cells(table, [start, end], [], [], replace(options, stamps="start"))
    except InputError:
        return None  # The starts can do without.
    lengths_ms = cells.times[1].wall_ms - cells.times[0].wall_ms
    return (lengths_ms % DAY_MS if end.date == start.date else lengths_ms) // 1000
