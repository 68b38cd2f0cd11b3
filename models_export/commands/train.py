"""Train a forecast model or an end-use model."""

from pathlib import Path
from typing import Annotated

import typer

from firmware_py.errors import InputError
from firmware_py.model.bundle import END_USE, Model
from models_export.commands import options as opt
from models_export.export.packaging import save_model, shipped_model
from models_export.export.signing import SigningKey
from models_export.progress import say
from models_export.reading.history import read_history, read_trace
from models_export.reading.labels import read_labels
from models_export.reading.options import ReadOptions
from models_export.reading.surroundings import read_conditions
from models_export.training.end_use import train_end_use
from models_export.training.forecast import train_forecast

app = typer.Typer(help=__doc__, add_completion=False, no_args_is_help=True)


def _check_folder(folder: Path) -> Path:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"--out {folder}: a model is a folder, and {nearest} is a file")
    return folder


def _check_key(path: Path | None) -> Path | None:
    if path:
        is_new = not path.exists()
        SigningKey.open(path)
        if is_new:
            say(f"made the new key {path}")
    return path


# Both are checked before the training, which an error afterwards would waste.
Folder = Annotated[
    Path, typer.Option(metavar="DIR", callback=_check_folder, help="Write the model here.")
]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same model.")]
Key = Annotated[
    Path | None,
    typer.Option(
        metavar="PEM", callback=_check_key, help="Sign with this RSA key; made if it is absent."
    ),
]


@app.command()
@opt.with_option_groups
def forecast(
    file: opt.File,
    reading: ReadOptions,
    out: Folder,
    weather: opt.WeatherFile = None,
    holidays: opt.Holidays = None,
    seed: Seed = 0,
    key: Key = None,
) -> None:
    """Train one forecast model on all the series of a file."""
    history = read_history(file, reading)
    conditions = read_conditions(history, weather=weather, holidays=holidays)
    _save(train_forecast([(series, conditions) for series in history.series], seed=seed), out, key)


@app.command("end-use")
@opt.with_trace_options
def end_use(
    file: opt.File,
    reading: ReadOptions,
    labels: Annotated[Path, typer.Option(metavar="F", help="Columns: start,end,end_use,litres.")],
    out: Folder,
    seed: Seed = 0,
    key: Key = None,
) -> None:
    """Calibrate the end-use model to one home, from a flow trace and its labelled events."""
    trace = read_trace(file, reading)
    model = train_end_use(
        shipped_model(END_USE), trace, read_labels(labels, trace.zone, reading), seed
    )
    _save(model, out, key)


def _save(model: Model, folder: Path, key: Path | None) -> None:
    save_model(model, folder, key=key)
    say(f"wrote the {'signed' if key else 'unsigned'} model to {folder}")
