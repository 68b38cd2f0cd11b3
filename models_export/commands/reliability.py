"""Simulate a reservoir and its pumps under synthetic demand, and count the hours it runs dry."""

import math
from itertools import product
from typing import Annotated

import typer

from firmware_py.errors import InputError
from models_export.commands import options as opt
from models_export.csv_output import write_csv
from models_export.planning import reservoir
from models_export.planning.synthetic import SyntheticDemand
from models_export.progress import track
from models_export.reading.history import in_millilitres, read_history
from models_export.reading.options import ReadOptions
from models_export.reading.surroundings import read_conditions

app = typer.Typer(add_completion=False)

_MOST_CONFIGURATIONS = 100
_ML_PER_M3 = 1e6


@app.command(help=f"{__doc__}\n\nRepeat the first three options to compare every combination.")
@opt.with_option_groups
def reliability(
    file: opt.File,
    reading: ReadOptions,
    storage: Annotated[list[float], typer.Option(min=0, metavar="M3", help="Usable volume.")],
    pump_capacity: Annotated[list[float], typer.Option(min=0, metavar="L/S", help="Of one pump.")],
    pumps: Annotated[
        list[int] | None, typer.Option(min=1, max=20, help="Pumps in parallel.", show_default="1")
    ] = None,
    pump_outages: Annotated[float, typer.Option(min=0, max=365, help="A year, of each pump.")] = 2,
    main_outages: Annotated[
        float, typer.Option(min=0, max=365, help="A year, of the main or power: all pumps stop.")
    ] = 0.5,
    repair_hours: Annotated[float, typer.Option(min=0, help="An outage's mean length.")] = 12,
    confidence: Annotated[
        float, typer.Option(min=50, max=100, help="Percent of years that do no worse.")
    ] = 98,
    years: Annotated[int, typer.Option(min=1, max=5000, help="Years to simulate.")] = 1000,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same years.")] = 0,
    holidays: opt.Holidays = None,
    out: opt.Out = None,
) -> None:
    numbers = [*storage, *pump_capacity, pump_outages, main_outages, repair_hours, confidence]
    if not all(map(math.isfinite, numbers)):
        raise InputError("sizes, rates and the confidence must be finite numbers")
    if len(storage) * len(pumps or [1]) * len(pump_capacity) > _MOST_CONFIGURATIONS:
        raise InputError(f"at most {_MOST_CONFIGURATIONS} combinations can be compared in one run")
    history = read_history(file, reading)
    if len(history.series) > 1:
        names = ", ".join(series.name for series in history.series[:12])
        raise InputError(f"{file} has several series ({names}). Choose the zone with --column.")
    conditions = read_conditions(history, holidays=holidays)
    demand = SyntheticDemand(in_millilitres(history.series[0]), conditions)
    generated = zip(
        track(range(years), "simulating"), demand.wall_clock_years(years, seed), strict=True
    )
    table = reservoir.reliability(
        (year.values / _ML_PER_M3 for _, year in generated),
        [reservoir.Configuration(*each) for each in product(storage, pumps or [1], pump_capacity)],
        reservoir.Outages(pump_outages, main_outages, repair_hours),
        confidence,
        seed,
    )
    write_csv(table, out)
