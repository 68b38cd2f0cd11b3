"""A board on the bench: enrolled with a bridge, with its package built and a time server."""

import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from sqlalchemy import func, select

from cloud_bridge.database.readings import latest_forecast
from cloud_bridge.database.tables import Deployment, EventRow, HourRow
from cloud_bridge.fleet.devices import enrol, meter_at
from cloud_bridge.fleet.rollout import introduce
from cloud_bridge.service import SimulatorBridge
from edge.runner.folder import shipped_model
from firmware_py.wire.records import Forecast
from hw_sim.firmware.config import BoardConfig, Broker, Gpio, Meter, TimeServer, Wifi
from hw_sim.firmware.package import build
from hw_sim.firmware.time_server import SimulatedTime
from hw_sim.firmware.unix_board import BoardStopped, Report, UnixBoard
from hw_sim.patience import wait_until

DEVICE, METER = "board", "home"
ML_PER_PULSE, INTERVAL_S = 100, 10
_PATH = f"{DEVICE}/{METER}"


class Bench:
    """`change` may alter the board's configuration."""

    def __init__(
        self,
        bridge: SimulatorBridge,
        folder: Path,
        heap_bytes: int,
        start_s: int,
        change: Callable[[BoardConfig], BoardConfig] = replace,
    ) -> None:
        self._bridge, self._folder, self._heap_bytes = bridge, folder, heap_bytes
        self.time_server = SimulatedTime()
        with bridge.database.write() as session:
            password = enrol(session, DEVICE, "UTC", group=DEVICE)
        config = BoardConfig(
            "unix",
            DEVICE,
            "UTC",
            [bridge.key.public],
            Wifi("bench", ""),
            Broker("127.0.0.1", password, bridge.mqtt_port),
            Meter(METER, Gpio(0, ML_PER_PULSE), interval_s=INTERVAL_S),
            TimeServer("127.0.0.1", self.time_server.port),
        )
        build(change(config), folder, start_s)
        self.power_on(start_s)

    def power_on(self, time_s: int) -> None:
        self.time_server.power_on_s = self.now_s = time_s
        self.board = UnixBoard(self._folder, self._heap_bytes, time_s)

    def run_until(self, time_s: int) -> Report:
        self.now_s = time_s
        return self.board.report(time_s)

    def wait_for(
        self, what: str, holds: Callable[[], object], step: Callable[[], object] | None = None
    ) -> None:
        """The bridge keeps real time, so the board's is let pass slowly until this holds."""

        def pass_slowly() -> None:
            time.sleep(0.2)
            (step or self._step)()

        try:
            wait_until(holds, what, pass_slowly)
        except TimeoutError as error:
            raise BoardStopped("\n".join([str(error), *self.board.log[-10:]])) from None

    def push_model(self, kind: str) -> int:
        """Roll out the shipped weights as a new version, signed by the bridge."""
        with self._bridge.database.write() as session:
            model, key = shipped_model(kind), self._bridge.key
            return introduce(session, model, DEVICE, True, "the shipped weights", key).id

    def refusal(self, kind: str) -> str | None:
        """None until the board has answered the roll-out, and empty if it switched."""
        with self._bridge.database.read() as session:
            return session.scalar(select(Deployment.refusal).filter_by(kind=kind))

    def has_answered(self, kind: str) -> bool:
        return self.refusal(kind) is not None

    def forecast(self, until_s: int) -> Forecast | None:
        """The last stored one that starts by then."""
        with self._bridge.database.read() as session:
            return latest_forecast(session, meter_at(session, _PATH), until_s)

    def stored_hours_ml(self) -> dict[int, int]:
        with self._bridge.database.read() as session:
            return {row.start_s: row.volume_ml for row in session.scalars(select(HourRow))}

    def stored_events(self) -> tuple[int, int]:
        """Their number and their millilitres."""
        with self._bridge.database.read() as session:
            count, volume_ml = session.execute(
                select(func.count(), func.sum(EventRow.volume_ml))
            ).one()
            return count, int(volume_ml or 0)

    def close(self) -> None:
        self.board.close()
        self.time_server.close()

    def _step(self) -> None:
        self.run_until(self.now_s + INTERVAL_S)
