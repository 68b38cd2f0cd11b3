"""Say how a file is read, and what is wrong in it."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer

from firmware_py.metering.quality import QUALITY_NAMES
from models_export.commands import options as opt
from models_export.csv_output import iso_times, standard_output, write_csv
from models_export.reading.history import examine
from models_export.reading.options import ReadOptions
from models_export.reading.plot import plot_history
from models_export.reading.report import report
from models_export.series import History

app = typer.Typer(add_completion=False)

HoursOut = Annotated[Path | None, opt.output_file("Write every hour's value and quality here.")]


@app.command(help=__doc__)
@opt.with_option_groups
def inspect(
    file: opt.File, reading: ReadOptions, out: HoursOut = None, plot: opt.Plot = None
) -> None:
    examination = examine(file, reading)
    stream = sys.stderr if str(out) == "-" else standard_output()
    print(*report(examination), sep="\n", file=stream, flush=True)
    examination.findings.print_warnings()
    if out:
        write_csv(_hours(examination.history), out, digits=12)
    if plot:
        plot_history(examination.history, plot)


def _hours(history: History) -> Iterator[pd.DataFrame]:
    times = iso_times(history.series[0].times_s.tolist(), history.zone)
    for series in history.series:
        quality = np.array(QUALITY_NAMES)[series.quality]
        columns = {"time": times, "value": series.recorded, "quality": quality}
        yield pd.DataFrame({"series": series.name, **columns})
