"""List the end-use events of a high-rate flow trace."""

from typing import Annotated, Literal

import typer

from firmware_py.end_use.classes import END_USES, OTHER
from firmware_py.errors import InputError
from firmware_py.model.bundle import END_USE
from firmware_py.wire.commands import SurveyUpdate
from models_export.commands import options as opt
from models_export.csv_output import write_csv
from models_export.end_use.events import events_of, find_records
from models_export.end_use.plot import plot_events
from models_export.end_use.report import diurnal, summary
from models_export.end_use.tables import alert_table, event_table
from models_export.export.packaging import load_model, shipped_model
from models_export.progress import say
from models_export.reading.history import read_trace
from models_export.reading.options import ReadOptions

app = typer.Typer(add_completion=False)

Without = Annotated[
    list[str] | None,
    typer.Option(metavar="END_USE", help="The home has none, such as dishwasher. May be repeated."),
]
Report = Annotated[
    Literal["summary", "diurnal", "alerts"] | None,
    typer.Option(help="Write totals by end use, hourly curves or leak alerts in place of events."),
]


@app.command(help=__doc__)
@opt.with_trace_options
def events(
    file: opt.File,
    reading: ReadOptions,
    model: opt.ModelFolder = None,
    without: Without = None,
    report: Report = None,
    plot: opt.Plot = None,
    out: opt.Out = None,
) -> None:
    survey = _survey(without or [])
    classifier = load_model(model) if model else shipped_model(END_USE)
    trace = read_trace(file, reading)
    records = find_records(trace, classifier, [survey])
    found, alerts = events_of(records), alert_table(records, trace.zone)
    if report == "alerts":
        write_csv(alerts, out)
    elif report:
        write_csv((summary if report == "summary" else diurnal)(found, trace), out)
    else:
        write_csv(event_table(found, trace.zone), out, digits=12)
    if len(alerts) and report != "alerts":
        say(f"leak alerts: {len(alerts)}. List them with --report alerts.")
    if plot:
        plot_events(plot, trace, found)


def _survey(names: list[str]) -> SurveyUpdate:
    known = END_USES[:OTHER]
    for name in names:
        if name not in known:
            raise InputError(f"--without {name} is no end use. Choose from {', '.join(known)}.")
    return SurveyUpdate([known.index(name) for name in names])
