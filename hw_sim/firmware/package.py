"""The files that go on a board, as a package that mpremote or mip installs."""

import ast
import json
import re
import subprocess
from functools import cache
from importlib.metadata import version
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

from edge.runner.folder import BUNDLE_FILE, SHIPPED
from firmware_py.board.settings import FILE, FORMAT
from firmware_py.errors import InputError
from firmware_py.model.bundle import END_USE, FORECAST
from firmware_py.wire import codec
from hw_sim.firmware.config import BoardConfig, settings_of
from hw_sim.firmware.linker import Linked, link
from hw_sim.firmware.linker.gather import STAND_IN
from hw_sim.firmware.linker.prune import names_in

_PORTS = {"esp32": "chip import Esp32", "pico-w": "chip import PicoW", "unix": "unix import Unix"}
_ENTRY = """
from firmware_py.board.app import run
from firmware_py.board.ports.{port} as Port
from firmware_py.board.{meter} as Meter
"""
_MAIN = "from metercast_app import Meter, Port, run\n\nrun(Port(), Meter)\n"
_APP = "metercast_app"
_STAND_IN_SOURCE = "firmware_py.ulab_stubs.numpy"


def build(config: BoardConfig, folder: Path, now_s: int) -> list[Path]:
    """Write the package into `folder`, and return the files that a board gets."""
    meter = "pulses import PulseMeter" if config.meter.gpio else "modbus import ModbusMeter"
    modules = _modules(_ENTRY.format(port=_PORTS[config.board], meter=meter))
    files = {
        **{f"{name}.mpy": _compile(name, linked.brief) for name, linked in modules.items()},
        f"metercast/{FILE}": codec.encode([FORMAT, settings_of(config, now_s)]),
        f"metercast/{FORECAST}.cbor": (SHIPPED / FORECAST / BUNDLE_FILE).read_bytes(),
        f"metercast/{END_USE}.cbor": (SHIPPED / END_USE / BUNDLE_FILE).read_bytes(),
        "main.py": _MAIN.encode(),  # Last, so that a first install that broke off starts nothing.
    }
    (folder / "source").mkdir(parents=True, exist_ok=True)
    for name, linked in modules.items():  # To look up a traceback's lines, or to freeze.
        (folder / "source" / f"{name}.py").write_text(linked.plain, encoding="utf-8")
    (folder / "metercast").mkdir(mode=0o700, exist_ok=True)  # The settings hold passwords.
    for name, content in files.items():
        (folder / name).write_bytes(content)
    index = {"version": version("metercast"), "urls": [[name, name] for name in files]}
    (folder / "package.json").write_text(json.dumps(index, indent=2) + "\n", encoding="utf-8")
    return [folder / name for name in files]


@cache
def _modules(entry: str) -> dict[str, Linked]:
    """The program, and as much of the stand-in for ulab as it uses."""
    program = link(entry)
    functions = ", ".join(sorted(set(re.findall(r"\bnp\.(\w+)", program.plain))))
    used = {"dtype", *names_in(ast.parse(program.plain))}
    return {_APP: program, STAND_IN: link(f"from {_STAND_IN_SOURCE} import {functions}", used)}


def _compile(module: str, source: str) -> bytes:
    command = [mpy_cross.mpy_cross, "-O2", "-s", f"{module}.py", "-"]
    done = subprocess.run(command, input=source.encode(), capture_output=True, check=False)
    if done.returncode:
        raise InputError(f"mpy-cross refused the firmware: {done.stderr.decode().strip()}")
    return done.stdout
