"""The processes that the campaign kills: a gateway, a bridge and Mosquitto."""

import logging
import multiprocessing
import os
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from ctypes import Structure, c_int64
from pathlib import Path
from typing import Any

from cloud_bridge.service import SimulatorBridge
from edge.config import GatewayConfig
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource
from hw_sim.meters.direct import DirectGateway
from hw_sim.patience import wait_until

# Each life is forked from a server that has done the imports, which take longer than a life.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload([__name__])
_EXCHANGE_EVERY_S = 300


class Progress(Structure):
    """Shared without a lock, which a killed holder would never release.

    The campaign writes `until_s`. The gateway plays up to it, and writes the others.
    """

    _fields_ = [(name, c_int64) for name in ("until_s", "now_s", "settled_s", "queued")]


def shared_progress() -> Any:
    return _CONTEXT.RawValue(Progress)


class Forked:
    """Runs `life(*arguments, started)`, which sets `started.value` once it is up."""

    def __init__(self, life: Callable[..., None], *arguments: Any) -> None:
        self._life, self._arguments = life, arguments
        self._started = _CONTEXT.RawValue(c_int64)
        self._process: Any = None

    def start(self) -> None:
        self._started.value = 0
        self._process = _CONTEXT.Process(target=self._life, args=(*self._arguments, self._started))
        self._process.start()
        wait_until(lambda: self._started.value or not self._process.is_alive(), "a start")
        self.require_alive()

    def require_alive(self) -> None:
        if self._process and not self._process.is_alive():
            raise ChildProcessError(f"{self._life.__name__} ended by itself")

    def kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.join()
            self._process.close()
            self._process = None


class Mosquitto:
    """With its defaults, under which a kill loses all that it holds."""

    def __init__(self, program: str, port: int, folder: Path) -> None:
        config = folder / "mosquitto.conf"
        config.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\nlog_dest none\n")
        self._command, self._port = [program, "-c", os.fspath(config)], port
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self._process = subprocess.Popen(self._command)
        wait_until(self._listens, "Mosquitto to listen")

    def kill(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()

    def _listens(self) -> bool:
        with suppress(OSError), socket.create_connection(("127.0.0.1", self._port)):
            return True
        return False


def run_bridge(data: Path, mqtt_port: int, started: Any) -> None:
    logging.disable(logging.WARNING)
    with SimulatorBridge(data, mqtt_port=mqtt_port):
        started.value = 1
        while _campaign_runs():
            time.sleep(0.5)


def run_gateway(
    config: GatewayConfig, dials: dict[str, Callable[[int], int]], progress: Any, started: Any
) -> None:
    logging.disable(logging.WARNING)
    clock, step_s = SimulatedClock(progress.now_s), config.meters[0].interval_s
    sources = {name: DialSource(dial, clock) for name, dial in dials.items()}
    with DirectGateway(config, sources) as gateway:
        started.value = 1
        while _campaign_runs():
            while clock.now_s < progress.until_s:
                progress.now_s = clock.now_s = clock.now_s + step_s
                gateway.sample(clock.now_s)
                if clock.now_s % _EXCHANGE_EVERY_S == 0:
                    gateway.exchange()
                    progress.queued = gateway.store.queued
            gateway.exchange(wait_s=0.005)
            progress.queued = gateway.store.queued
            progress.settled_s = clock.now_s


def _campaign_runs() -> bool:
    parent = multiprocessing.parent_process()
    return parent is not None and parent.is_alive()
