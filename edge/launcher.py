"""The `metercast` program. It finds commands by entry point and imports only the one it runs."""

import io
import os
import sys
from importlib.metadata import EntryPoint, entry_points, version
from importlib.util import find_spec
from pathlib import Path

from firmware_py.errors import InputError

_BAD_INPUT = 2


def main(arguments: list[str] | None = None) -> int:
    name, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    commands = {entry.name: entry for entry in entry_points(group="metercast.commands")}
    if name in ("--help", "-h"):
        print(_usage(commands))
        return 0
    if name == "--version":
        print(f"metercast {version('metercast')}")
        return 0
    if name not in commands:
        return _fail(f"there is no command {name!r}. Choose from: {', '.join(commands)}.")
    return _run(commands[name], rest)


def _run(command: EntryPoint, arguments: list[str]) -> int:
    # The matrices are small: further BLAS threads only spin, and make sums unrepeatable.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A user's text may not fit the terminal's code.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        command.load()(arguments, prog_name=f"metercast {command.name}")
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else 1
    except KeyboardInterrupt:
        return 130
    except ModuleNotFoundError as error:
        if not command.extras:
            raise
        package, extra = str(error.name).partition(".")[0], command.extras[0]
        return _fail(
            f"{command.name} needs {package}, which is not installed. Install metercast with "
            f'its {extra} extra; in a clone: pip install ".[{extra}]"'
        )
    except InputError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    return 0


def _fail(message: str) -> int:
    print(f"metercast: {message}", file=sys.stderr)
    return _BAD_INPUT


def _usage(commands: dict[str, EntryPoint]) -> str:
    lines = [f"  {name:12} {_summary(entry.module)}" for name, entry in commands.items()]
    head = "Usage: metercast COMMAND [--help]\n\nWater-demand forecasts at the meter.\n\nCommands:"
    return "\n".join([head, *lines])


def _summary(module: str) -> str:
    """The first line of a module's docstring, read without the cost of importing it."""
    package, *parts = module.split(".")
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        return ""
    stem = Path(spec.origin).parent.joinpath(*parts)
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if not path.is_file():
        return ""
    return path.read_text(encoding="utf-8").partition("\n")[0].strip('"')
