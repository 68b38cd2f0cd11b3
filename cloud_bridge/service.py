"""A running bridge: ingest, jobs and the portal, and a broker unless the settings name one."""

import hmac
import socket
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Self

import uvicorn

from cloud_bridge.areas.weather import take_from_folder
from cloud_bridge.credentials import digest, new_secret
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import ModelRow
from cloud_bridge.database.tables.models import ROLLING_BACK
from cloud_bridge.defaults import LOOPBACK
from cloud_bridge.fleet.devices import is_device_password
from cloud_bridge.fleet.rollout import finish_roll_backs, models
from cloud_bridge.jobs.queue import SLOW, SUBJECTS
from cloud_bridge.jobs.runner import JobRunner
from cloud_bridge.mqtt.broker import EmbeddedBroker
from cloud_bridge.mqtt.link import BridgeLink
from cloud_bridge.operations.webhook import announce_next
from cloud_bridge.portal.app import create_app
from cloud_bridge.repeating import Repeating
from cloud_bridge.settings import BRIDGE_USER, BrokerSettings
from firmware_py.errors import InputError
from models_export.export.signing import SigningKey

_BROKER_WAIT_S = 10
_PAUSE_S = 1.0


class Bridge:
    """What `metercast bridge serve` runs, in threads, until `close` or the end of a `with` block.

    Port 0 takes a free port: `url`, `mqtt_host` and `mqtt_port` say where the bridge is.
    `scheduler` is the address of a Dask cluster for training.
    """

    def __init__(
        self,
        data: str | Path,
        *,
        port: int = 0,
        mqtt_port: int = 0,
        listen: str = LOOPBACK,
        scheduler: str | None = None,
    ) -> None:
        self._password = new_secret()
        with ExitStack() as parts:
            self._folder = parts.enter_context(closing(DataFolder(Path(data))))
            self._database = self._folder.database
            _ = self._folder.key  # A bridge that cannot sign says so now, not in its first job.
            listener = parts.enter_context(_listen(listen, port))
            broker = self._folder.settings.broker or self._embed_broker(mqtt_port, parts)
            self.mqtt_host, self.mqtt_port = broker.host, broker.port
            link = parts.enter_context(closing(BridgeLink(self._database, broker)))
            link.ready.wait(_BROKER_WAIT_S)
            for name, step in self._chores(JobRunner(self._folder, scheduler)).items():
                parts.enter_context(closing(Repeating(name, step, _PAUSE_S)))
            self.url = self._serve_portal(listener, parts)
            self._parts = parts.pop_all()

    def close(self) -> None:
        self._parts.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _embed_broker(self, port: int, parts: ExitStack) -> BrokerSettings:
        port = parts.enter_context(closing(EmbeddedBroker(port, self._may_connect))).port
        return BrokerSettings(host=LOOPBACK, port=port, password=self._password, shared=False)

    def _may_connect(self, name: str, password: str) -> bool:
        if name == BRIDGE_USER:
            return hmac.compare_digest(digest(password), digest(self._password))
        with self._database.read() as session:
            return is_device_password(session, name, password)

    def _chores(self, runner: JobRunner) -> dict[str, Callable[[], object]]:
        """Each has a thread, so that a long training or a slow webhook holds up nothing else."""
        quick = set(SUBJECTS) - set(SLOW)
        return {
            "quick jobs": lambda: runner.run_next(quick),
            "slow jobs": lambda: runner.run_next(SLOW),
            "roll-backs": self._finish_roll_backs,
            "webhook": lambda: announce_next(self._database, int(time.time())),
            "weather folder": lambda: take_from_folder(
                self._database, self._folder.path / "weather"
            ),
            "schedule": runner.schedule,
        }

    def _finish_roll_backs(self) -> None:
        with self._database.read() as session:
            if not session.scalar(models().where(ModelRow.stage == ROLLING_BACK).limit(1)):
                return
        with self._database.write() as session:
            finish_roll_backs(session, self._folder.key)

    def _serve_portal(self, listener: socket.socket, parts: ExitStack) -> str:
        config = uvicorn.Config(
            create_app(self._database, lambda: self._folder.enrolment(self.mqtt_port)),
            log_config=None,
            log_level="warning",
            ws="none",
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="portal", daemon=True)
        host, port = listener.getsockname()[:2]
        thread.start()
        parts.callback(thread.join)
        parts.callback(setattr, server, "should_exit", True)
        return f"http://{f'[{host}]' if ':' in host else host}:{port}"


class SimulatorBridge(Bridge):
    """For devices on a simulated clock. It starts no jobs by the real one, and shows its parts."""

    @property
    def folder(self) -> DataFolder:
        return self._folder

    @property
    def database(self) -> Database:
        return self._database

    @property
    def key(self) -> SigningKey:
        return self._folder.key

    def _chores(self, runner: JobRunner) -> dict[str, Callable[[], object]]:
        return {name: step for name, step in super()._chores(runner).items() if name != "schedule"}


def _listen(address: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    try:
        listener = socket.create_server((address, port), family=family)
    except (OSError, OverflowError) as error:
        raise InputError(
            f"cannot listen on port {port} of {address}. Choose another with --port or --listen."
        ) from error
    # Connections inherit this. Without it a page's body waits 40 ms for its header's ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
