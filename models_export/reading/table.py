"""A CSV file with a header, times in the first column and numbers in the others."""

from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S
from models_export.series import Integers

MAX_SPAN_YEARS = 30


def read_csv(path: Path) -> pd.DataFrame:
    try:
        head = pd.read_csv(path, sep="\0", header=None, nrows=9, quoting=3)[0].tolist()
        separator = ";" if ";" in head[-1] else ","
        titles = next(i for i, line in enumerate([*head, separator]) if separator in line)
        frame = pd.read_csv(path, sep=separator, skiprows=titles, encoding="utf-8-sig")
    except ValueError as error:
        raise InputError(f"{path}: not a readable CSV file: {error}") from error
    if frame.empty or frame.shape[1] < 2:
        raise InputError(f"{path}: expected a header, then rows of a time and values")
    return frame


def read_numbers(path: Path, zone: ZoneInfo) -> pd.DataFrame:
    """The file's numeric columns, indexed by UTC seconds in rising order."""
    frame = read_csv(path).drop(columns="Record", errors="ignore")
    if frame.columns[0] == "meter":
        frame["time_s"] = parse_times(path, frame.iloc[:, 1], zone)
        return frame.pivot_table(frame.columns[2], "time_s", "meter")
    numbers: pd.DataFrame = frame.iloc[:, 1:].apply(pd.to_numeric, errors="coerce")
    for row, column in np.argwhere(numbers.isna() & frame.iloc[:, 1:].notna())[:1]:
        text = frame.iloc[row, column + 1]
        raise InputError(f'{path}, line {row + 2}: "{text}" is not a number')
    numbers.index = pd.Index(parse_times(path, frame.iloc[:, 0], zone))
    if np.ptp(numbers.index.to_numpy()) > MAX_SPAN_YEARS * 366 * DAY_S:
        raise InputError(f"{path}: the times span more than {MAX_SPAN_YEARS} years")
    return numbers[~numbers.index.duplicated()].sort_index()


def parse_times(path: Path, texts: pd.Series, zone: ZoneInfo) -> Integers:
    """ISO 8601, or day first with slashes. Times without an offset are local."""
    texts = texts.astype(str)
    has_offset = bool(texts.iloc[:1].str.contains(r"(?:Z|[+-]\d\d:\d\d)$").iloc[0])
    layout = "%d/%m/%Y %H:%M" if "/" in texts.iloc[0] else "ISO8601"
    if layout != "ISO8601" and texts.iloc[0].count(":") == 2:
        layout += ":%S"
    elif texts.iloc[0][2:3] == "-":
        layout = "%y-%m-%d %H:%M:%S"
    times = pd.to_datetime(texts, format=layout, utc=has_offset, errors="coerce")
    if not has_offset:
        first_pass = ~times.duplicated().to_numpy()  # Of the repeated autumn hour.
        times = times.dt.tz_localize(zone, ambiguous=first_pass, nonexistent="NaT")
    for row in np.flatnonzero(times.isna())[:1]:
        raise InputError(f'{path}, line {row + 2}: "{texts.iloc[row]}" is not a time in {zone}')
    return np.asarray(times.dt.as_unit("s").astype("int64"), np.int64)
