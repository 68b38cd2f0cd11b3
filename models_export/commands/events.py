"""List the end-use events of a high-rate flow trace."""

import pandas as pd
import typer

from firmware_py.end_use.classes import END_USES
from firmware_py.model.bundle import END_USE
from models_export.commands import options as opt
from models_export.csv_output import iso_times, write_csv
from models_export.end_use.events import find_events
from models_export.export.packaging import load_model, shipped_model
from models_export.reading.history import read_trace
from models_export.reading.options import ReadOptions

app = typer.Typer(add_completion=False)


@app.command(help=__doc__)
@opt.with_option_groups
def events(
    file: opt.File, reading: ReadOptions, model: opt.ModelFolder = None, out: opt.Out = None
) -> None:
    classifier = load_model(model) if model else shipped_model(END_USE)
    trace = read_trace(file, reading)
    found = find_events(trace, classifier)
    columns = {
        "start": iso_times((event.start_s for event in found), trace.zone),
        "end": iso_times((event.end_s for event in found), trace.zone),
        "end_use": [END_USES[event.end_use] for event in found],
        "litres": [event.volume_ml / 1000 for event in found],
        "confidence": [event.confidence / 100 for event in found],
    }
    write_csv(pd.DataFrame(columns), out)
