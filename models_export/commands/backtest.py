"""Score forecasts from each local midnight against what was then measured."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import pandas as pd
import typer

from firmware_py.errors import InputError
from models_export.commands import caveats
from models_export.commands import options as opt
from models_export.csv_output import iso_times, write_csv
from models_export.evaluation.backtest import backtest as run_backtest
from models_export.evaluation.plots import plot_backtest
from models_export.evaluation.scores import Grouping, score_by, score_series
from models_export.export.packaging import load_model
from models_export.methods.catalogue import ALL, DEFAULT, METHODS, make_method, refuse_idle_settings
from models_export.methods.comparison import backtest_each, plot_ranking, ranking
from models_export.methods.options import MethodOptions
from models_export.reading.history import read_history
from models_export.reading.options import ReadOptions
from models_export.reading.surroundings import read_conditions

app = typer.Typer(add_completion=False)

_DATE = ["%Y-%m-%d"]


@app.command(help=__doc__)
@opt.with_option_groups
def backtest(
    file: opt.File,
    reading: ReadOptions,
    settings: MethodOptions,
    first_day: Annotated[
        datetime, typer.Option("--from", formats=_DATE, help="The first day to forecast.")
    ],
    last_day: Annotated[
        datetime | None, typer.Option("--to", formats=_DATE, help="The last day to score.")
    ] = None,
    horizon: opt.Horizon = 24,
    method: Annotated[
        list[str] | None,
        typer.Option(help=f"Any of {', '.join(METHODS)}; may be repeated. {ALL} ranks them all."),
    ] = None,
    by: Annotated[Grouping | None, typer.Option(help="Group the scores so, not by series.")] = None,
    model: opt.ModelFolder = None,
    weather: opt.WeatherFile = None,
    holidays: opt.Holidays = None,
    out: Annotated[Path | None, opt.output_file("Write every forecast here.")] = None,
    plot: opt.Plot = None,
) -> None:
    if last_day and last_day < first_day:
        raise InputError(f"--to {last_day.date()} is before --from {first_day.date()}")
    history = read_history(file, reading)
    conditions = read_conditions(history, weather=weather, holidays=holidays)
    series = history.series
    if last_day and last_day.date() < conditions.local(series[0].end_s).date():
        end_s = conditions.midnight_s(last_day.date() + timedelta(1))
        series = [each.before(end_s) for each in series]
    chosen, given = method or [DEFAULT], load_model(model) if model else None
    methods = {
        name: make_method(name, conditions, model=given, **vars(settings))
        for name in (METHODS if ALL in chosen else chosen)
    }
    refuse_idle_settings(methods, given, settings)
    if given:
        caveats.seen_days(given, conditions, first_day.date())
    results = backtest_each(
        methods, lambda each: run_backtest(each, series, conditions, first_day.date(), horizon)
    )
    scores = {name: score_series(rows) for name, rows in results.items()}
    if all(table.empty for table in scores.values()):
        raise InputError(f"{file}: no hour that was forecast from {first_day.date()} is measured")
    caveats.short_weather(conditions, series[0].end_s)
    caveats.unscored_series(series, next(iter(scores.values())).index)
    if ALL in chosen and not by:
        write_csv(ranking(scores), None, digits=5)
    else:
        write_csv(_score_table(results, by or Grouping.SERIES, history.zone), None, digits=5)
    if out:
        write_csv((_forecasts(name, rows, history.zone) for name, rows in results.items()), out)
    if plot and len(results) > 1:
        plot_ranking(scores, history.unit, plot)
    elif plot:
        ((name, rows),) = results.items()
        title = f"{name}: {horizon} hours from each midnight since {first_day.date()}"
        plot_backtest(rows, title, history.unit, history.zone, plot)


def _score_table(results: Mapping[str, pd.DataFrame], by: Grouping, zone: ZoneInfo) -> pd.DataFrame:
    tables = {name: score_by(rows, by, zone) for name, rows in results.items()}
    if by == Grouping.SERIES:
        tables = {
            name: pd.concat([table, table.mean().to_frame("mean").T])
            for name, table in tables.items()
        }
    return pd.concat(tables, names=["method", by.value]).reset_index()


def _forecasts(method: str, rows: pd.DataFrame, zone: ZoneInfo) -> pd.DataFrame:
    times = {name: iso_times(rows[name], zone) for name in ("origin", "time")}
    columns = ["method", "series", "origin", "time", "forecast", "p10", "p90"]
    return rows.assign(method=method, **times)[columns]
