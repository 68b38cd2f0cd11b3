"""Write years of synthetic hourly demand, for planning."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from firmware_py.errors import InputError
from models_export.commands import options as opt
from models_export.conditions import Conditions
from models_export.csv_output import iso_times, write_csv
from models_export.methods.method import TooLittleHistory, for_each_series
from models_export.planning import epanet as patterns
from models_export.planning.synthetic import SyntheticDemand
from models_export.planning.validation import compare_with_last_year
from models_export.progress import say, track, warn
from models_export.reading.history import read_history
from models_export.reading.options import ReadOptions
from models_export.reading.surroundings import read_conditions
from models_export.series import Series

app = typer.Typer(add_completion=False)


@app.command(help=__doc__)
@opt.with_option_groups
def generate(
    file: opt.File,
    reading: ReadOptions,
    years: Annotated[int, typer.Option(min=1, max=1000, help="From the next 1 January.")] = 1,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same years.")] = 0,
    holidays: opt.Holidays = None,
    out: opt.Out = None,
    comparison: Annotated[
        Path | None, opt.output_file("Write the check against a held-out year here, as CSV.")
    ] = None,
    epanet: opt.Epanet = None,
) -> None:
    if epanet and years > patterns.MOST_YEARS:
        raise InputError(f"--epanet: EPANET can run {patterns.MOST_YEARS} years at the most")
    history = read_history(file, reading)
    conditions = read_conditions(history, holidays=holidays)
    demands = for_each_series(
        history.series, "fitting", partial(SyntheticDemand, conditions=conditions)
    )
    _compare([demand.history for demand in demands], conditions, seed, comparison)
    write_csv(_rows(demands, conditions, years, seed), out)
    if epanet:
        whole = [_joined(list(demand.years(years, seed))) for demand in demands]
        patterns.write_patterns(whole, history.zone, epanet)


def _compare(history: list[Series], conditions: Conditions, seed: int, out: Path | None) -> None:
    compare = partial(compare_with_last_year, conditions=conditions, seed=seed)
    try:
        table = pd.concat(for_each_series(history, "comparing", compare))
    except TooLittleHistory as lack:
        if out:
            raise InputError("--comparison: no series has two years of history") from None
        warn(lack)
        return
    if out:
        write_csv(table, out)
    else:
        text = table.to_string(index=False, float_format="%.5g")
        say(f"The last year, generated from those before it:\n{text}")


def _rows(
    demands: list[SyntheticDemand], conditions: Conditions, years: int, seed: int
) -> Iterator[pd.DataFrame]:
    series = (year for demand in demands for year in demand.years(years, seed))
    for _, year in zip(track(range(len(demands) * years), "generating"), series, strict=True):
        times = iso_times(year.times_s.tolist(), conditions.zone)
        yield pd.DataFrame({"series": year.name, "time": times, "value": year.values})


def _joined(years: list[Series]) -> Series:
    return replace(years[0], values=np.concatenate([year.values for year in years]))
