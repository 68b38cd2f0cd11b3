"""`metercast sim meter`"""

import signal
import threading
import time
from contextlib import closing, suppress
from typing import Annotated

import typer

from firmware_py.local_time import DAY_S
from hw_sim.homes.household import Household
from hw_sim.meters.dials import HomeDial
from hw_sim.meters.modbus_server import ModbusMeters


def command(
    seed: Annotated[int, typer.Option(help="Which household.")] = 1,
    port: Annotated[int, typer.Option(min=0, max=65535)] = 5020,
    speed: Annotated[float, typer.Option(min=0, help="Simulated seconds in a real one.")] = 1,
) -> None:
    """Serve a home as Modbus TCP unit 1, with its millilitres in holding registers 0 and 1."""
    start_s = int(time.time())
    dial = HomeDial(Household(seed), start_s - start_s % DAY_S, start_s // DAY_S)
    counters = {1: lambda: dial(start_s + int((time.time() - start_s) * speed))}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with closing(ModbusMeters(counters, port)) as server, suppress(KeyboardInterrupt):
        print(f"Modbus TCP on 127.0.0.1:{server.port}", flush=True)
        threading.Event().wait()
