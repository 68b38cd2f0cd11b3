"""`metercast sim trace`"""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from typer import Option

from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S
from hw_sim.homes.household import Household, leaky
from hw_sim.homes.leaks import Leak, LeakKind
from hw_sim.homes.recording import record_days
from models_export.commands import options as opt
from models_export.conditions import day_number
from models_export.csv_output import write_csv
from models_export.end_use.tables import label_table
from models_export.progress import track
from models_export.series import Trace

_LEAKS: dict[str, tuple[int, float, LeakKind]] = {  # Hours, and litres an hour.
    "drip": (72, 6.0, "pipe"),
    "flapper": (72, 6.0, "flapper"),
    "stuck-valve": (6, 0.0, "stuck_valve"),
    "burst": (2, 2400.0, "pipe"),
}
_ROWS = 100_000


def command(
    seed: Annotated[int, Option(help="Which household.")] = 1,
    days: Annotated[int, Option(min=1, max=732)] = 14,
    start: Annotated[
        datetime,
        Option(
            formats=["%Y-%m-%d"],
            show_default="2024-06-03",
            help="The first day, which sets the season.",
        ),
    ] = datetime(2024, 6, 3),
    step: Annotated[int, Option(min=1, max=3600, help="Seconds between readings.")] = 5,
    pulse: Annotated[float, Option(min=0.001, max=1000, help="Litres in one pulse.")] = 0.01,
    leak: Annotated[
        Literal["drip", "flapper", "stuck-valve", "burst"] | None,
        Option(help="A fault that begins halfway through."),
    ] = None,
    labels: Annotated[Path | None, opt.output_file("Write the true events here.")] = None,
    out: opt.Out = None,
) -> None:
    """Write a simulated home's flow as `time,litres`. The home keeps UTC."""
    first_day = day_number(start)
    if not 0 < first_day < 47_000:
        raise InputError("--start must be between 1970 and 2098")
    fault = None
    if leak:
        start_s, (hours, litres_per_h, kind) = (2 * first_day + days) * DAY_S // 2, _LEAKS[leak]
        fault = Leak(start_s, start_s + 3600 * hours, litres_per_h, kind)
    trace, true = record_days(
        leaky(Household(seed), fault), first_day, days, step, round(1000 * pulse)
    )
    if labels:
        write_csv(label_table(true, trace.zone), labels)
    write_csv(_flow_tables(trace), out)


def _flow_tables(trace: Trace) -> Iterator[pd.DataFrame]:
    for first in track(range(0, len(trace.start_s), _ROWS), "writing"):
        rows = slice(first, first + _ROWS)
        times = np.datetime_as_string(trace.start_s[rows].astype("datetime64[s]"), timezone="UTC")
        yield pd.DataFrame({"time": times, "litres": trace.volume_ml[rows] / 1000})
