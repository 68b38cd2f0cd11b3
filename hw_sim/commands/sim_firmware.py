"""Run the board's firmware under the real MicroPython, against a broker and the bridge."""

import re
import signal
import time
from contextlib import ExitStack, closing
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S

_UNITS = {"": 1, "k": 1024, "m": 1024**2}


def command(
    heap: Annotated[str, typer.Option(help="MicroPython's heap, code included.")] = "256k",
    days: Annotated[int, typer.Option(min=2, max=366, help="Simulated days.")] = 30,
) -> None:
    """Run the board's firmware under MicroPython, through model updates and a power cut."""
    # Here, so that the other simulator commands start without the bridge.
    from cloud_bridge.service import SimulatorBridge
    from hw_sim.firmware.bench import Bench
    from hw_sim.firmware.field_trial import FieldTrial
    from hw_sim.firmware.unix_board import BoardStopped

    heap_bytes = _size_bytes(heap)
    start_s = (int(time.time()) // DAY_S - days - 1) * DAY_S
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as parts:
        folder = Path(parts.enter_context(TemporaryDirectory(prefix="metercast-firmware-")))
        bridge = parts.enter_context(SimulatorBridge(folder / "bridge"))
        bench = parts.enter_context(closing(Bench(bridge, folder / "board", heap_bytes, start_s)))
        try:
            findings = FieldTrial(bench, days).run()
        except BoardStopped as stop:
            print(f"FAIL  the firmware stopped, in a heap of {heap_bytes:,} B:\n{stop}")
            raise typer.Exit(1) from None
    for subject, text, holds in findings:
        print(f"{ {True: 'pass', False: 'FAIL', None: ''}[holds]:5} {subject:12} {text}")
    if any(finding.holds is False for finding in findings):
        raise typer.Exit(1)


def _size_bytes(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,9})([km]?)", text.lower())
    size = int(match[1]) * _UNITS[match[2]] if match else 0
    if not 16 * 1024 <= size <= 1024**3:
        raise InputError(f"--heap must be a size from 16k to 1024m, such as 256k, not {text!r}")
    return size
