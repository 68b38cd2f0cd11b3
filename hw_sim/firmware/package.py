"""The files that go on a board, as a package that mpremote or mip installs."""

import ast
import json
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

import mpy_cross  # type: ignore[import-untyped]

from edge.runner.folder import BUNDLE_FILE, SHIPPED
from firmware_py.board.settings import FILE, FORMAT
from firmware_py.errors import InputError
from firmware_py.model.bundle import END_USE, FORECAST
from firmware_py.wire import codec
from hw_sim.firmware.config import BoardConfig, settings_of
from hw_sim.firmware.linker import link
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
    entry = _ENTRY.format(port=_PORTS[config.board], meter=meter)
    files = {
        **compile_linked(_APP, entry, folder),
        f"metercast/{FILE}": codec.encode([FORMAT, settings_of(config, now_s)]),
        f"metercast/{FORECAST}.cbor": (SHIPPED / FORECAST / BUNDLE_FILE).read_bytes(),
        f"metercast/{END_USE}.cbor": (SHIPPED / END_USE / BUNDLE_FILE).read_bytes(),
        "main.py": _MAIN.encode(),  # Last, so that a first install that broke off starts nothing.
    }
    (folder / "metercast").mkdir(mode=0o700, exist_ok=True)  # The settings hold passwords.
    for name, content in files.items():
        (folder / name).write_bytes(content)
    index = {"version": version("metercast"), "urls": [[name, name] for name in files]}
    (folder / "package.json").write_text(json.dumps(index, indent=2) + "\n", encoding="utf-8")
    return [folder / name for name in files]


def compile_linked(module: str, entry: str, folder: Path) -> dict[str, bytes]:
    """The .mpy files of a program and of the stand-in for ulab that it needs, by name.

    Their sources stay in `folder`/source, to look up a traceback's lines or to freeze them.
    """
    program = link(entry)
    tree = ast.parse(program.plain)
    functions = ", ".join(sorted(set(re.findall(r"\bnp\.(\w+)", program.plain))))
    stand_in = link(f"from {_STAND_IN_SOURCE} import {functions}", {"dtype", *names_in(tree)})
    (folder / "source").mkdir(parents=True, exist_ok=True)
    compiled = {}
    for name, linked in ((module, program), (STAND_IN, stand_in)):
        (folder / "source" / f"{name}.py").write_text(linked.plain, encoding="utf-8")
        compiled[f"{name}.mpy"] = _compile(name, linked.brief)
    return compiled


def _compile(module: str, source: str) -> bytes:
    command = [mpy_cross.mpy_cross, "-O2", "-s", f"{module}.py", "-"]
    done = subprocess.run(command, input=source.encode(), capture_output=True, check=False)
    if done.returncode:
        raise InputError(f"mpy-cross refused the firmware: {done.stderr.decode().strip()}")
    return done.stdout
