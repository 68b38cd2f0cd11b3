"""The arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from pathlib import Path
from typing import Annotated, Any, get_args

from typer import Argument, Option

from firmware_py.errors import InputError
from firmware_py.wire.records import MAX_HORIZON_H
from models_export.plotting import PLOT_SUFFIXES


def _check_output(path: Path | None) -> Path | None:
    if path and not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    if path and path.is_dir():
        raise InputError(f"{path}: that is a folder, and a file's name is needed")
    return path


def _check_plot(path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in PLOT_SUFFIXES:
        raise InputError(f"--plot {path}: the name must end in one of {', '.join(PLOT_SUFFIXES)}")
    return _check_output(path)


def output_file(text: str) -> Any:
    """An option that names a file to write. It is checked before the long work, not after it."""
    return Option(metavar="F", callback=_check_output, help=text)


File = Annotated[Path, Argument(metavar="FILE", help="The meter readings.")]
Out = Annotated[Path | None, output_file("Write here, not to standard output.")]
Epanet = Annotated[Path | None, output_file("Also write EPANET patterns.")]
Plot = Annotated[
    Path | None,
    Option(metavar="F", callback=_check_plot, help="Draw the result, as PNG, SVG or PDF."),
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
        _refuse_overwriting(values, [p.name for p in flat if _is_output(p)])
        for name, group in groups.items():
            values[name] = group(**{member: values.pop(member) for member in members[name]})
        command(**values)

    parameters = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in flat]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run


with_trace_options = functools.partial(with_option_groups, unused=("day_codes",))


def _is_output(parameter: inspect.Parameter) -> bool:
    callbacks = [getattr(each, "callback", None) for each in get_args(parameter.annotation)]
    return _check_output in callbacks or _check_plot in callbacks


def _refuse_overwriting(values: dict[str, Any], outputs: list[str]) -> None:
    """No output may be a file that another argument names, be it to read or to write."""
    named = {n: v for n, v in values.items() if isinstance(v, Path) or n == "holidays"}
    paths = {name: Path(value) for name, value in named.items() if value and str(value) != "-"}
    for output in (name for name in outputs if name in paths):
        for other, path in paths.items():
            if other != output and _is_same_file(paths[output], path):
                use = f"--{other} writes" if other in outputs else "this command reads"
                raise InputError(f"--{output} {paths[output]} would overwrite a file that {use}")


def _is_same_file(one: Path, other: Path) -> bool:
    if one.is_file() and other.is_file():
        return one.samefile(other)
    return not one.exists() and one.resolve() == other.resolve()  # Two may share /dev/null.
