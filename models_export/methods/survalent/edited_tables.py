"""Reads the lookup tables that a user has exported and edited."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from firmware_py.errors import InputError
from models_export.reading.files.grid import grid_numbers, read_grid

SERIES = "series"


def read_edited(path: Path, keys: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns named `keys`, and the others in the order of the numbers that head them."""
    grid = read_grid(path).rename(columns=str.lower)
    if missing := [key for key in keys if key not in grid]:
        raise InputError(f"{path}: the column {missing[0]} is missing")
    names = [name.replace(",", ".") for name in grid.columns.drop(keys)]
    headings = pd.Index(pd.to_numeric(names, errors="coerce"))
    if grid.columns.has_duplicates or headings.has_duplicates or headings.hasnans or headings.empty:
        raise InputError(f"{path}: after {keys[-1]}, each column is headed by a number of its own")
    if (blank := (grid[list(keys)] == "").any(axis=1)).any():
        raise InputError(f"{path}, line {blank.idxmax()}: it needs {', '.join(keys)}")
    texts = grid.filter([SERIES])
    table = texts.join(grid_numbers(path, grid.drop(columns=texts.columns)))
    cells = table.drop(columns=list(keys)).set_axis(headings, axis="columns")
    return table[list(keys)], cells.sort_index(axis="columns")
