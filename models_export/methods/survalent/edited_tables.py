"""Reads the lookup tables that a user has exported and edited."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from firmware_py.errors import InputError
from models_export.reading.table import read_csv

SERIES = "series"


def read_edited(path: Path, keys: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns named `keys`, and the others in the order of the numbers that head them."""
    table = read_csv(path)
    table.columns = table.columns.str.strip().str.lower()
    if missing := [key for key in keys if key not in table]:
        raise InputError(f"{path}: the column {missing[0]} is missing")
    for name in table.columns.drop(SERIES, errors="ignore"):
        table[name] = _numbers(path, table[name], f"in column {name}", required=name in keys)
    cells = table.drop(columns=list(keys))
    cells.columns = pd.Index(_numbers(path, cells.columns.to_series(), "in the header", True))
    if cells.empty or cells.columns.has_duplicates:
        raise InputError(f"{path}: expected rows, and columns headed by different numbers")
    return table[list(keys)], cells.sort_index(axis="columns")


def _numbers(path: Path, cells: pd.Series, place: str, required: bool) -> pd.Series:
    texts = cells.fillna("").astype(str).str.strip()
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce").astype(float)
    if len(wrong := texts[~np.isfinite(numbers) & (required | (texts != ""))]):
        raise InputError(f"{path}: {wrong.iloc[0]!r} {place} is not a number")
    return numbers
