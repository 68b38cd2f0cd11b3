"""A flow file as hourly series, or as a trace at its own rate."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from firmware_py.errors import InputError
from firmware_py.local_time import HOUR_S
from firmware_py.metering.hours import HourBook
from firmware_py.metering.quality import MEASURED
from firmware_py.metering.register import Register
from models_export.reading.options import ReadOptions
from models_export.reading.table import read_numbers
from models_export.series import History, Series, Trace

_MILLILITRES = {"ml": 1, "dl": 100, "l": 1000, "litres": 1000, "m3": 10**6, "gal": 3785.411784}
_SECONDS = {"s": 1, "min": 60, "h": HOUR_S}


def read_history(path: Path, options: ReadOptions) -> History:
    frame, unit, kind, step_s = _read(path, options)
    if kind == "register":
        return History([_from_register(frame[name]) for name in frame], options.zone, unit)
    series = hourly_means(frame)
    if kind != "rate":
        series = [Series(s.name, s.start_s, s.values * HOUR_S / step_s) for s in series]
    return History(series, options.zone, unit)


def read_trace(path: Path, options: ReadOptions) -> Trace:
    frame, unit, kind, step_s = _read(path, options)
    if frame.shape[1] > 1:
        raise InputError(f"{path} has {frame.shape[1]} series. Choose one with --column.")
    volume_unit, _, time_unit = unit.lower().partition("/")
    if volume_unit not in _MILLILITRES or (kind == "rate" and time_unit not in _SECONDS):
        raise InputError(f"{path}: the unit is not known. Pass --unit, such as L or L/min.")
    values = frame.iloc[:, 0].dropna()
    if kind == "register":
        values = -values.diff(-1).iloc[:-1]
    scale = _MILLILITRES[volume_unit] * (step_s / _SECONDS[time_unit] if kind == "rate" else 1)
    total_ml = np.rint(np.cumsum(values.to_numpy().clip(0) * scale)).astype(np.int64)
    start_s = values.index.to_numpy()
    return Trace(start_s, start_s + step_s, np.diff(total_ml, prepend=0), options.zone)


def _from_register(litres: pd.Series) -> Series:
    start_s = int(litres.index[0]) // HOUR_S * HOUR_S
    values = np.full((int(litres.index[-1]) - start_s) // HOUR_S + 1, np.nan)
    register, book, known = Register(5000), HourBook(HOUR_S * 3 // 2), litres.dropna()
    for time_s, total in zip(known.index.tolist(), known.tolist(), strict=True):
        since_s, used_ml = register.time_s, register.step(time_s, round(total * 1000))
        if since_s is not None and used_ml is not None:
            for hours in book.add(since_s, time_s, used_ml, register.quality):
                if hours.quality == MEASURED:
                    values[(hours.start_s - start_s) // HOUR_S] = hours.volume_ml / 1000
    return Series(str(litres.name), start_s, values)


def hourly_means(frame: pd.DataFrame) -> list[Series]:
    hours = frame.index.to_numpy() // HOUR_S
    means = frame.groupby(hours).mean().reindex(range(hours[0], hours[-1] + 1))
    return [Series(str(n), int(hours[0]) * HOUR_S, means[n].to_numpy(float)) for n in means]


def _read(path: Path, options: ReadOptions) -> tuple[pd.DataFrame, str, str, int]:
    frame = read_numbers(path, options.zone)
    if len(frame) < 2:
        raise InputError(f"{path}: at least two readings are needed")
    if options.column:
        if options.column not in frame:
            raise InputError(
                f"{path} has no column {options.column}, only {', '.join(frame.columns)}"
            )
        frame = frame[[options.column]]
    header = str(frame.columns[0])
    unit = options.unit or next(iter(re.findall(r"\((.+)\)", header)), header)
    kind = options.kind or ("volume" if unit.lower() in _MILLILITRES else "rate")
    if frame.columns.name == "meter":
        unit, kind = options.unit or "L", options.kind or "register"
    return frame, unit, kind, int(np.median(np.diff(frame.index)))
