"""A gateway with its simulated meters, on a clock that the demo moves."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path

from cloud_bridge.database.readings import total_ml
from cloud_bridge.fleet.devices import enrol, meter_at
from cloud_bridge.service import SimulatorBridge
from edge.config import load_config
from edge.gateway import Gateway
from firmware_py.local_time import HOUR_S
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import Dial, DialSource
from hw_sim.meters.direct import DirectGateway
from hw_sim.meters.modbus_server import ModbusMeters
from hw_sim.patience import wait_until

# Central European Time all year, as on the days that are replayed.
TIMEZONE, OFFSET_S = "Etc/GMT-1", 3600


class Site:
    """Enrols the device `name` and starts it. Its dials read zero at `start_s`.

    At first the gateway reads the dials directly: weeks of Modbus polls would take minutes.
    """

    def __init__(
        self,
        name: str,
        dials: dict[str, Dial],
        interval_s: int,
        ml_per_count: int,
        start_s: int,
        bridge: SimulatorBridge,
        folder: Path,
    ) -> None:
        self.name, self._bridge, self._interval_s = name, bridge, interval_s
        self.clock = SimulatedClock(start_s)
        self._dials = {meter: _in_whole_counts(dial, ml_per_count) for meter, dial in dials.items()}
        self._read_at_hour_ml = dict.fromkeys(dials, 0)
        with ExitStack() as parts:
            counters = {
                unit: self._counter(dial, ml_per_count)
                for unit, dial in enumerate(dials.values(), 1)
            }
            server = parts.enter_context(closing(ModbusMeters(counters)))
            path = folder / f"{name}.toml"
            path.write_text(self._toml(server.port, ml_per_count), encoding="utf-8")
            self._config = load_config(path)
            direct = {meter: DialSource(dial, self.clock) for meter, dial in self._dials.items()}
            self.gateway: Gateway = DirectGateway(self._config, direct)
            parts.callback(lambda: self.gateway.close())
            self._parts = parts.pop_all()
        self.gateway.sample(start_s)

    @property
    def meters(self) -> list[str]:
        return list(self._dials)

    def restart_on_modbus(self) -> None:
        self.gateway.close()
        self.gateway = Gateway(self._config)

    def play_until(self, end_s: int) -> None:
        step_s = self._interval_s
        for time_s in range((self.clock.now_s // step_s + 1) * step_s, end_s + 1, step_s):
            self.clock.now_s = time_s
            self.gateway.sample(time_s)
            if time_s % HOUR_S == 0:
                self._read_at_hour_ml = {meter: dial(time_s) for meter, dial in self._dials.items()}
            # Not just before the end, or the report of a slow clock would stand for hours.
            if time_s % (6 * HOUR_S) == 0 and end_s - time_s >= HOUR_S:
                self.gateway.exchange()
        self.clock.now_s = max(self.clock.now_s, end_s)
        self.gateway.sample(self.clock.now_s)
        self.gateway.exchange()

    def settle(self, also: Callable[[], bool] = lambda: True) -> None:
        """Exchange messages until the bridge has stored every record, and `also` holds."""
        wait_until(
            lambda: also() and not self.gateway.store.queued,
            f"the bridge to answer {self.name}",
            lambda: self.gateway.exchange(wait_s=0.05),
        )

    def totals_ml(self) -> dict[str, tuple[int, int]]:
        """For each meter: its dial at the last whole hour, and the sum that the bridge holds."""
        with self._bridge.database.read() as session:
            return {
                meter: (dial_ml, total_ml(session, meter_at(session, f"{self.name}/{meter}")))
                for meter, dial_ml in self._read_at_hour_ml.items()
            }

    def close(self) -> None:
        self._parts.close()

    def _counter(self, dial: Dial, ml_per_count: int) -> Callable[[], int]:
        return lambda: dial(self.clock.now_s) // ml_per_count

    def _toml(self, modbus_port: int, ml_per_count: int) -> str:
        with self._bridge.database.write() as session:
            password = enrol(session, self.name, TIMEZONE, group=self.name)
        head = f"""
            device = "{self.name}"
            timezone = "{TIMEZONE}"
            store = "{self.name}.db"
            model_keys = ["{self._bridge.key.public}"]
            [broker]
            host = "127.0.0.1"
            port = {self._bridge.mqtt_port}
            password = "{password}"
        """
        return head + "".join(
            f"""
            [[meters]]
            name = "{meter}"
            interval_s = {self._interval_s}
            max_flow_ml_per_s = {500 * ml_per_count}
            [meters.modbus]
            host = "127.0.0.1"
            port = {modbus_port}
            unit = {unit}
            ml_per_count = {ml_per_count}
            """
            for unit, meter in enumerate(self._dials, 1)
        )


def _in_whole_counts(dial: Dial, ml_per_count: int) -> Dial:
    return lambda time_s: dial(time_s) // ml_per_count * ml_per_count
