"""Forecast every series of a file from the hour after its last row."""

from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import pandas as pd
import typer

from firmware_py.forecast.outlook import Outlook
from firmware_py.local_time import HOUR_S
from models_export.commands import caveats
from models_export.commands import options as opt
from models_export.csv_output import iso_times, write_csv
from models_export.evaluation.days import summarise_days
from models_export.evaluation.plots import plot_forecasts
from models_export.export.packaging import load_model
from models_export.methods import workings
from models_export.methods.catalogue import DEFAULT, METHODS, make_method, refuse_idle_settings
from models_export.methods.method import for_each_series
from models_export.methods.options import MethodOptions
from models_export.planning.epanet import write_forecasts
from models_export.reading.history import read_history
from models_export.reading.options import ReadOptions
from models_export.reading.surroundings import read_conditions
from models_export.series import Series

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
    daily: Annotated[Path | None, opt.output_file("Also write each day's total and peak.")] = None,
    epanet: opt.Epanet = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write what the method learned: tables, nets, gaps."),
    ] = None,
    plot: opt.Plot = None,
) -> None:
    history = read_history(file, reading)
    conditions, zone = read_conditions(history, weather=weather, holidays=holidays), history.zone
    given = load_model(model) if model else None
    forecaster = make_method(method, conditions, model=given, **vars(settings))
    refuse_idle_settings([method], given, settings)
    exporting = workings.require_exporting(forecaster, method) if export else None
    forecaster.fit(history.series)
    made = for_each_series(
        history.series, "forecasting", lambda each: (each, forecaster.forecast(each, horizon))
    )
    done = [series for series, _ in made]
    caveats.stale_series(done)
    caveats.short_weather(conditions, history.series[0].end_s + horizon * HOUR_S)
    if daily:
        write_csv((summarise_days(series, outlook, zone) for series, outlook in made), daily)
    if epanet:
        write_forecasts(made, zone, epanet)
    if export and exporting:
        workings.write_files(exporting.workings(done), export)
    if plot and isinstance(forecaster, workings.Drawing):
        workings.draw_each(forecaster, done, horizon, plot)
    elif plot:
        plot_forecasts(made, zone, plot)
    # Last, so that a pipe that closes early does not cost the files.
    write_csv((_hourly(series, outlook, zone) for series, outlook in made), out)


def _hourly(series: Series, outlook: Outlook, zone: ZoneInfo) -> pd.DataFrame:
    values = {"forecast": outlook.expected, "p10": outlook.p10, "p90": outlook.p90}
    return pd.DataFrame({"series": series.name, "time": iso_times(outlook.times_s, zone), **values})
