"""Forecast every series of a file from the hour after its last row."""

import sys
from typing import Annotated

import pandas as pd
import typer

from firmware_py.errors import InputError
from firmware_py.local_time import HOUR_S
from models_export.commands import options as opt
from models_export.csv_output import iso_times, write_csv
from models_export.export.packaging import load_model
from models_export.methods.catalogue import DEFAULT, METHODS, make_method
from models_export.methods.method import TooLittleHistory
from models_export.methods.options import MethodOptions
from models_export.progress import track
from models_export.reading.history import read_history
from models_export.reading.options import ReadOptions
from models_export.reading.surroundings import read_conditions

app = typer.Typer(add_completion=False)


@app.command(help=__doc__)
@opt.with_option_groups
def forecast(
    file: opt.File,
    reading: ReadOptions,
    settings: MethodOptions,
    horizon: opt.Horizon = 24,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = DEFAULT,
    model: opt.ModelFolder = None,
    weather: opt.WeatherFile = None,
    holidays: opt.Holidays = None,
    out: opt.Out = None,
) -> None:
    history = read_history(file, reading)
    conditions = read_conditions(history, weather, holidays)
    forecaster = make_method(method, conditions, load_model(model) if model else None, settings)
    forecaster.fit(history.series)
    tables = []
    for series in track(history.series, "forecasting"):
        try:
            outlook = forecaster.forecast(series, horizon)
        except TooLittleHistory as lack:
            print(f"warning: {lack}", file=sys.stderr)
            continue
        times = iso_times(
            range(series.end_s, series.end_s + horizon * HOUR_S, HOUR_S), history.zone
        )
        bands = {"forecast": outlook.expected, "p10": outlook.p10, "p90": outlook.p90}
        tables.append(pd.DataFrame({"series": series.name, "time": times, **bands}))
    if not tables:
        raise InputError(f"{file}: no series could be forecast")
    write_csv(pd.concat(tables), out)
