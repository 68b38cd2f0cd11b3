"""Labelled events, in the columns that `metercast events` writes."""

from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from firmware_py.end_use.classes import END_USES
from firmware_py.errors import InputError
from models_export.reading.table import parse_times, read_csv
from models_export.series import Label

_COLUMNS = ("start", "end", "end_use", "litres")


def read_labels(path: Path, zone: ZoneInfo) -> list[Label]:
    frame = read_csv(path)
    if "Volume(gal)" in frame:
        names = {"faucet": "tap", "hose": "irrigation", "clothwasher": "clothes_washer"}
        frame["start"], frame["end_use"] = frame["StartTime"], frame["Label"].replace(names)
        lasted = pd.to_timedelta((frame["Duration(min)"] * 60).round(), unit="s")
        frame["end"] = pd.to_datetime(frame["start"]) + lasted
        frame["litres"] = frame["Volume(gal)"] * 3.785411784
    if not set(_COLUMNS) <= set(frame):
        raise InputError(f"{path}: labels need the columns {', '.join(_COLUMNS)}")
    starts, ends = (parse_times(path, frame[name], zone).tolist() for name in ("start", "end"))
    rows = zip(
        starts, ends, frame["end_use"], pd.to_numeric(frame["litres"], "coerce"), strict=True
    )
    labels = []
    for line, (start_s, end_s, end_use, litres) in enumerate(rows, 2):
        if end_use not in END_USES or not litres >= 0:
            raise InputError(
                f"{path}, line {line}: expected litres and one of {', '.join(END_USES)}"
            )
        labels.append(Label(start_s, max(end_s, start_s + 1), end_use, round(litres * 1000)))
    return labels
