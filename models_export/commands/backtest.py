"""Score forecasts from each local midnight against what was then measured."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import pandas as pd
import typer

from models_export.commands import options as opt
from models_export.csv_output import iso_times, write_csv
from models_export.evaluation.backtest import backtest as run_backtest
from models_export.evaluation.scores import score_series
from models_export.methods.catalogue import DEFAULT, METHODS, make_method
from models_export.methods.options import MethodOptions
from models_export.reading.history import read_history
from models_export.reading.options import ReadOptions
from models_export.reading.surroundings import read_conditions

app = typer.Typer(add_completion=False)


@app.command(help=__doc__)
@opt.with_option_groups
def backtest(
    file: opt.File,
    reading: ReadOptions,
    settings: MethodOptions,
    first_day: Annotated[
        datetime, typer.Option("--from", formats=["%Y-%m-%d"], help="The first day to forecast.")
    ],
    horizon: opt.Horizon = 24,
    method: Annotated[
        list[str] | None, typer.Option(help=f"Any of {', '.join(METHODS)}; may be repeated.")
    ] = None,
    weather: opt.WeatherFile = None,
    holidays: opt.Holidays = None,
    out: Annotated[
        Path | None, typer.Option(metavar="F", help="Write every forecast here.")
    ] = None,
) -> None:
    history = read_history(file, reading)
    conditions = read_conditions(history, weather, holidays)
    methods = {name: make_method(name, conditions, None, settings) for name in method or [DEFAULT]}
    results = {
        name: run_backtest(each, history.series, conditions, first_day.date(), horizon)
        for name, each in methods.items()
    }
    scores = {name: score_series(rows) for name, rows in results.items()}
    for table in scores.values():
        table.loc["mean"] = table.mean()
    write_csv(pd.concat(scores, names=["method"]).reset_index(), None)
    if out:
        rows = pd.concat(results, names=["method"]).reset_index("method").drop(columns="actual")
        times = {name: iso_times(rows[name], history.zone) for name in ("origin", "time")}
        write_csv(rows.assign(**times), out)
