"""The arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from firmware_py.errors import InputError
from firmware_py.wire.records import MAX_HORIZON_H
from models_export.plotting import check_plot_path

_INPUTS = ("file", "weather", "holidays", "labels")
_OUTPUTS = ("out", "plot", "daily", "epanet", "comparison")


def output_file(text: str) -> Any:
    """An option whose missing folder is refused before the long work, not after it."""

    def check(path: Path | None) -> Path | None:
        if path and not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")
        return path

    return Option(metavar="F", callback=check, help=text)


File = Annotated[Path, Argument(metavar="FILE", help="The meter readings.")]
Out = Annotated[Path | None, output_file("Write here, not to standard output.")]
Epanet = Annotated[Path | None, output_file("Also write EPANET patterns.")]
Plot = Annotated[
    Path | None,
    Option(metavar="F", callback=check_plot_path, help="Draw the result, as PNG, SVG or PDF."),
]
Horizon = Annotated[int, Option(min=1, max=MAX_HORIZON_H, help="Hours to forecast.")]
ModelFolder = Annotated[Path | None, Option(metavar="DIR", help="A model from `metercast train`.")]
WeatherFile = Annotated[
    Path | None, Option(metavar="FILE", help="Weather, past and forecast, by the hour or finer.")
]
Holidays = Annotated[
    str | None, Option(metavar="COUNTRY|FILE", help="A code such as IT or AU-VIC, or dates.")
]


def with_option_groups(
    command: Callable[..., None], unused: tuple[str, ...] = ()
) -> Callable[..., None]:
    """Show typer each dataclass parameter as that dataclass's fields, less the `unused` ones."""
    own = inspect.signature(command).parameters
    if "weather" not in own:
        unused += ("weather_columns",)
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)
    }
    members = {
        name: {n: p for n, p in inspect.signature(group).parameters.items() if n not in unused}
        for name, group in groups.items()
    }
    flat = [p for name, p in own.items() if name not in groups]
    flat += [p for parameters in members.values() for p in parameters.values()]

    @functools.wraps(command)
    def run(**values: Any) -> None:
        _protect_inputs(values)
        for name, group in groups.items():
            values[name] = group(**{member: values.pop(member) for member in members[name]})
        command(**values)

    parameters = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in flat]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run


with_trace_options = functools.partial(with_option_groups, unused=("day_codes",))


def _protect_inputs(values: dict[str, Any]) -> None:
    def files(names: tuple[str, ...]) -> dict[str, Path]:
        return {n: Path(values[n]) for n in names if values.get(n) and Path(values[n]).is_file()}

    for option, path in files(_OUTPUTS).items():
        if any(path.samefile(read) for read in files(_INPUTS).values()):
            raise InputError(f"--{option} {path} would overwrite a file that this command reads")
