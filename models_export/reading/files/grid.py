"""Small tables without times, as people edit them by hand."""

from pathlib import Path

import numpy as np
import pandas as pd

from models_export.reading.columns.numbers import decimal_marks, parse_number
from models_export.reading.files.source import read_bytes, to_utf8
from models_export.reading.files.table import split
from models_export.reading.findings import Findings, quoted
from models_export.reading.limits import size_limit

_MAX_BYTES = 10**6


def read_grid(path: Path) -> pd.DataFrame:
    """The cells as text, under the first full row and indexed by their lines."""
    findings = Findings(str(path))
    with size_limit(_MAX_BYTES):
        text = to_utf8(read_bytes(path, findings), None, findings).decode()
    lines = {
        n: line for n, line in enumerate(text.split("\n"), 1) if not line.startswith(("#", "sep="))
    }
    delimiter = max("\t;,", key=lambda mark: sum(mark in line for line in lines.values()))
    rows = {number: split(line, delimiter) for number, line in lines.items()}
    rows = {number: row for number, row in rows.items() if any(row[1:])}
    if len(rows) < 2:
        raise findings.error("expected a header, then rows of values")
    header = rows.pop(min(rows))
    width = max(index for index, name in enumerate(header) if name) + 1
    for number, row in rows.items():
        if any(row[width:]):
            raise findings.error(f"the row has more cells than the header's {width}", number)
    cells = [(row + [""] * width)[:width] for row in rows.values()]
    return pd.DataFrame(cells, list(rows), header[:width])


def grid_numbers(path: Path, cells: pd.DataFrame) -> pd.DataFrame:
    """Empty cells are NaN. Numbers in such tables are small, so 1,250 has a decimal comma."""
    proven, doubtful = decimal_marks(cells.to_numpy().ravel().tolist())
    mark = min(proven) if proven else doubtful[0][-4] if doubtful else "."
    values = np.full(cells.shape, np.nan)
    for (row, column), cell in np.ndenumerate(cells.to_numpy()):
        if number := parse_number(cell, mark):
            values[row, column] = number[0]
        elif cell:
            raise Findings(str(path)).error(f"{quoted(cell)} is not a number", cells.index[row])
    return pd.DataFrame(values, cells.index, cells.columns)
