"""Reads the chosen columns of every row that has a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import union_categoricals

from models_export.reading.columns.number_columns import NumberColumns
from models_export.reading.files.table import SPARE_COLUMNS, Table
from models_export.reading.findings import counted, quoted
from models_export.reading.options import ReadOptions
from models_export.reading.times.columns import TimeColumns
from models_export.reading.times.instants import Instants
from models_export.reading.times.spelling import NO_DATE, UNREADABLE, Stamps
from models_export.reading.words import fold
from models_export.series import Flags, Floats, Integers


@dataclass(frozen=True)
class Texts:
    """A column of few distinct texts: row i holds `names[codes[i]]`."""

    codes: Integers
    names: list[str]


@dataclass(frozen=True)
class Cells:
    lines: NDArray[np.int32]
    times: list[Instants]
    numbers: dict[int, Floats]
    texts: dict[int, Texts]
    units: dict[int, str]


def read_cells(
    table: Table,
    times: list[TimeColumns],
    numbers: list[int],
    texts: list[int],
    options: ReadOptions,
) -> Cells:
    """The first of `times` decides which rows count."""
    columns = NumberColumns(table, numbers, options)
    # Asked for categories, pandas would turn meter 007 into 7.
    types: dict[int, str | None] = dict.fromkeys(texts, "object")
    types |= dict.fromkeys(numbers)
    for time in times:
        types |= time.types(table)
    lines, untimed = [], []
    stamps: list[list[Stamps]] = [[] for _ in times]
    categories: dict[int, list[pd.Series]] = {index: [] for index in texts}
    for chunk in table.chunks(types, columns.mark_for_pandas):
        found = [time.stamps(chunk, options.zone) for time in times]
        is_timed = found[0].date != NO_DATE
        if not is_timed.all():
            _check_headers(table, chunk[~is_timed], times[0].date, numbers)
            untimed += _lines_with_numbers(chunk[~is_timed], numbers)
            chunk, found = chunk[is_timed], [some[is_timed] for some in found]
        _check_rows(table, chunk, times, found)
        lines.append(chunk.index.to_numpy(np.int32))
        columns.add(chunk)
        for pieces, some in zip(stamps, found, strict=True):
            pieces.append(some)
        for index, cells in categories.items():
            cells.append(chunk[index].astype("category"))
    if not sum(map(len, lines)):
        raise table.findings.error(f"no row has a date in {quoted(table.headers[times[0].date])}")
    if untimed:
        table.findings.warn(f"{counted(len(untimed), 'row')} without a time left out", untimed[0])
    all_lines = np.concatenate(lines)
    instants = [Instants(table, t, _joined(stamps.pop(0)), all_lines, options) for t in times]
    labels = {index: _texts(pieces) for index, pieces in categories.items()}
    return Cells(all_lines, instants, columns.finish(), labels, table.units | columns.units)


def _check_headers(table: Table, rows: pd.DataFrame, date: int, numbers: list[int]) -> None:
    """Files that were joined must have the same columns."""
    name = table.headers[date].encode()[:12]
    for line, row in rows[np.strings.startswith(rows[date].to_numpy(), name or b"?")].iterrows():
        for index in numbers:
            cell = str(row[index])
            if not f" {fold(table.headers[index])}".endswith(f" {fold(cell)}"):
                cause = (
                    f"a second table has {quoted(cell)} in place of {quoted(table.headers[index])}"
                )
                raise table.findings.error(f"{cause}. Save each table as a file.", int(str(line)))


def _lines_with_numbers(rows: pd.DataFrame, numbers: list[int]) -> list[int]:
    """Empty rows and repeated headers are no loss."""
    filled = rows[numbers].dropna(how="all")
    has_number = filled.map(lambda cell: str(cell).lstrip("-")[:1].isdigit()).any(axis=1)
    return filled.index[has_number.to_numpy(bool)].tolist()


def _check_rows(
    table: Table, chunk: pd.DataFrame, times: list[TimeColumns], found: list[Stamps]
) -> None:
    def first_line(rows: Flags) -> int:
        return int(chunk.index[int(rows.argmax())])

    for time, stamps in zip(times, found, strict=True):
        if (misfits := (stamps.date == UNREADABLE) | (stamps.date == NO_DATE)).any():
            line = first_line(misfits)
            text = " ".join(table.cell(line, i) for i in time.indexes)
            raise table.findings.error(f"{quoted(text)} is not a date and time", line)
    for spare in range(len(table.headers), len(table.headers) + SPARE_COLUMNS):
        if (is_filled := chunk[spare].to_numpy().view(np.uint8) > ord(" ")).any():
            raise table.too_many_cells(first_line(is_filled))


def _joined(pieces: list[Stamps]) -> Stamps:
    return Stamps(
        np.concatenate([piece.date for piece in pieces]),
        np.concatenate([piece.clock_ms for piece in pieces]),
        np.concatenate([piece.offset_min for piece in pieces]),
    )


def _texts(pieces: list[pd.Series]) -> Texts:
    """In the order of their first rows, and the same however they are spaced or accented."""
    same_type = [piece.cat.rename_categories(str) for piece in pieces]
    column = union_categoricals(same_type)
    tidy = column.categories.str.normalize("NFC").str.replace(r"\s+", " ", regex=True).str.strip()
    merged, names = pd.factorize(tidy.append(pd.Index([""])))
    codes, order = pd.factorize(merged[column.codes])
    return Texts(codes, names[order].tolist())
