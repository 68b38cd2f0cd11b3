"""A real gateway between a simulated meter and a real bridge, on a clock that a scenario moves."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import datetime
from pathlib import Path
from typing import Literal

from cloud_bridge.fleet.devices import enrol
from cloud_bridge.service import SimulatorBridge
from edge.config import BrokerConfig, GatewayConfig
from edge.gateway import Gateway
from edge.meters.meter import Meter
from edge.toml_schema import require
from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.model.bundle import FORECAST
from firmware_py.time_zones import offset_s
from firmware_py.wire.commands import Command
from firmware_py.wire.envelopes import COMMANDS, encode_command, topic
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import demand_dial
from hw_sim.meters.direct import DirectGateway
from hw_sim.meters.meter import SimulatedMeter
from hw_sim.meters.orders import Seconds, order
from hw_sim.patience import wait_until
from hw_sim.scenarios.rig.commands import Flaw, Setting, model_update, setting_update
from hw_sim.scenarios.rig.ledger import Ledger, read_ledger
from hw_sim.scenarios.rig.power_cut import board_survives, cut_power
from hw_sim.scenarios.rig.relay import Condition, Relay
from hw_sim.scenarios.rig.wiring import METER, WIRINGS
from hw_sim.scenarios.setup import Setup

_LINK_TIMEOUT_S = 0.05  # Resends and pings go by real time, so they are hurried a hundredfold.
_AN_HOUR = Seconds(HOUR_S)


class Bench:
    """The gateway is enrolled under the name of `folder`. Time waits for a link that works.

    `hour_ml` is the water that had passed at the last whole hour.
    """

    def __init__(
        self, setup: Setup, bridge: SimulatorBridge, folder: Path, parts: ExitStack
    ) -> None:
        self.setup, self._bridge, self._folder = setup, bridge, folder
        self.time = SimulatedClock(setup.start_s)
        start_ml, step_ml = round(1000 * setup.meter.start_litres), setup.meter.resolution_ml
        demand = demand_dial(setup.meter.demand, setup.seed, setup.start_s, setup.zone)
        self.meter = SimulatedMeter(demand, self.time, start_ml, step_ml)
        self.wiring = WIRINGS[setup.meter.wire](setup.meter, self.meter, self.time, parts)
        self.relay = parts.enter_context(closing(Relay(bridge.mqtt_port, setup.seed)))
        with bridge.database.write() as session:
            password = enrol(session, folder.name, setup.timezone)
        self._config = GatewayConfig(
            folder.name,
            setup.timezone,
            BrokerConfig("127.0.0.1", self.relay.port, None, password, None, _LINK_TIMEOUT_S),
            [self.wiring.config],
            [bridge.key.public],
            folder / "gateway.db",
            setup.outbox_limit,
            self.wiring.local_broker,
        )
        self._gateway: Gateway | None = None
        self._due_s = self._booted_s = setup.start_s
        self._wall_offset_s = self.hour_ml = 0
        self.board_survived: bool | None = None
        parts.callback(self.power, "off")
        self.power("on")

    @property
    def gateway(self) -> Gateway:
        if self._gateway is None:
            raise InputError("the gateway has no power")
        return self._gateway

    @property
    def at_gateway(self) -> Meter:
        return self.gateway.meters[METER]

    def local(self, time_s: int) -> datetime:
        return datetime.fromtimestamp(time_s, self.setup.zone)

    def play_until(self, end_s: int, hurried: bool = False) -> None:
        """In a hurry the gateway stores and sends only once a day."""
        while self._due_s <= end_s:
            time_s = self.time.now_s = self._due_s
            self._due_s += self.setup.meter.interval_s
            if time_s % HOUR_S == 0:
                self.hour_ml = self.meter.water_ml()
            self.wiring.transmit(self._gateway)
            if self._gateway:
                wall_s, uptime_s = time_s + self._wall_offset_s, time_s - self._booted_s + 1
                self._gateway.sample(wall_s, uptime_s=uptime_s)
                if not hurried or time_s % DAY_S == 0:
                    self.settle()
        self.time.now_s = end_s

    def settle(self) -> None:
        """Let the gateway write what is due and, if its link works, deliver all that it holds."""
        if self._gateway:
            store = self._gateway.store
            self._gateway.exchange()
            if store.queued and self.relay.condition in ("up", "unruly"):
                self._exchange_until(lambda: not store.queued, "the bridge to store the outbox")

    def ledger(self) -> Ledger:
        self.settle()
        return read_ledger(self._bridge.database, self._config.device, METER)

    @order
    def power(self, change: Literal["on", "off", "cut", "tear"]) -> None:
        """Start or stop the gateway, cut its power, or cut it in the middle of a write."""
        if change == "on" and not self._gateway:
            self.relay.health.clear()
            self._gateway = DirectGateway(self._config, self.wiring.sources())
            self._booted_s = self.time.now_s
            self.wiring.await_start(self._gateway)
        elif change != "on" and self._gateway:
            if change == "tear":
                state = self.at_gateway.node.state()
                self.board_survived = board_survives(self._folder / "board", state)
            gateway, self._gateway = self._gateway, None
            if change == "off":
                gateway.close()
            else:
                cut_power(gateway, mid_write=change == "tear")

    @order
    def link(self, condition: Condition) -> None:
        """An unruly link drops, repeats and reorders messages."""
        self.relay.condition = condition
        if condition == "down":
            wait_until(lambda: not (self._gateway and self._gateway.link.ready), "the link to fall")
            self.relay.health.clear()

    @order
    def disk(self, condition: Literal["full", "free"]) -> None:
        """Whether the store may grow, until the gateway is next started."""
        self.gateway.store.confine(condition == "full")

    @order
    def clock(
        self, change: Literal["unset", "back", "ahead", "right"], by: Seconds = _AN_HOUR
    ) -> None:
        """Set the gateway's wall clock to 1970, step it, or put it right."""
        offsets_s = {"unset": -self._booted_s, "back": -by, "ahead": by, "right": 0}
        self._wall_offset_s = offsets_s[change]

    @order
    def offer(self, flaw: Flaw) -> None:
        """Push a model that is sound, truncated, unsigned, old, oversized or foreign."""
        running = self.at_gateway.node.model_version(FORECAST)
        self._command(model_update(flaw, running, self._bridge.key))

    @order
    def send(self, setting: Setting) -> None:
        """Push a setting, which is the same one each time."""
        start_s = self.setup.start_s
        self._command(setting_update(setting, start_s, offset_s(self.setup.zone, start_s)))

    def await_link(self) -> None:
        require(self.relay.condition in ("up", "unruly"), f"the link is {self.relay.condition}")
        self._exchange_until(lambda: self.gateway.link.ready and self.relay.health, "the link")

    def _command(self, command: Command) -> None:
        self.await_link()
        link, heard = self.gateway.link, self.gateway.link.commands_heard
        self.relay.inject(topic(self._config.device, COMMANDS), encode_command(METER, command))
        self._exchange_until(lambda: link.commands_heard > heard, "the command to arrive")
        self.settle()

    def _exchange_until(self, done: Callable[[], object], what: str) -> None:
        def exchange() -> None:
            self.gateway.link.wait(0.01)
            self.gateway.exchange()

        wait_until(done, what, exchange)
