"""Connects the simulated meter to the gateway, by the protocol that a scenario names."""

from contextlib import ExitStack, closing
from dataclasses import fields, replace

from cloud_bridge.mqtt.broker import EmbeddedBroker
from cloud_bridge.settings import BRIDGE_USER
from edge.config import BrokerConfig, GpioConfig, MeterConfig, ModbusConfig, WmbusConfig
from edge.gateway import Gateway
from edge.mqtt_client import MqttClient
from edge.sources.pulses import PulseSource
from edge.sources.register_map import RegisterMap
from edge.sources.source import Source
from edge.sources.topics import TopicSource
from hw_sim.clock import SimulatedClock
from hw_sim.meters import telegrams
from hw_sim.meters.dials import DialSource
from hw_sim.meters.meter import SimulatedMeter
from hw_sim.meters.modbus_server import ModbusMeters, RtuMeters
from hw_sim.meters.reed import ReedContact
from hw_sim.patience import wait_until
from hw_sim.scenarios.setup import MeterSetup

METER = "meter"
_MODBUS_TIMEOUT_S = 0.5


class Wiring:
    """The gateway reads the registers without a wire, which is quickest.

    `config` and `local_broker` go into its configuration.
    """

    def __init__(
        self, setup: MeterSetup, meter: SimulatedMeter, clock: SimulatedClock, parts: ExitStack
    ) -> None:
        self._setup, self._meter, self._clock = setup, meter, clock
        self.local_broker: BrokerConfig | None = None
        self.config = MeterConfig(
            METER, interval_s=setup.interval_s, max_flow_ml_per_s=setup.max_flow_ml_per_s
        )
        self._connect(parts)

    def sources(self) -> dict[str, Source]:
        """In place of the configured one, for a gateway that is about to start."""
        setup = self._setup
        source = DialSource(
            lambda _: setup.total_ml(setup.encode(self._count())), self._clock, setup.modulus_ml
        )
        source.resolution_ml = setup.resolution_ml
        return {METER: source}

    def await_start(self, gateway: Gateway) -> None:
        pass

    def transmit(self, gateway: Gateway | None) -> None:
        """Let a meter that sends by itself do so."""

    def _connect(self, parts: ExitStack) -> None:
        # A configuration must name a source, though this one is replaced and never opened.
        self.config = replace(self.config, modbus=ModbusConfig(host="127.0.0.1"))

    def _count(self) -> float:
        return self._meter.shown_ml() / self._setup.ml_per_count


class _Modbus(Wiring):
    def sources(self) -> dict[str, Source]:
        return {}

    def _connect(self, parts: ExitStack) -> None:
        setup, counters = self._setup, {1: self._count}
        keys = {field.name: getattr(setup, field.name) for field in fields(RegisterMap)}
        if setup.wire == "modbus-rtu":
            line = parts.enter_context(closing(RtuMeters(counters, setup, setup.address)))
            keys |= {"serial": line.path, "baud": 115_200}
        else:
            server = parts.enter_context(closing(ModbusMeters(counters, 0, setup, setup.address)))
            keys |= {"host": "127.0.0.1", "port": server.port}
        modbus = ModbusConfig(address=setup.address, timeout_s=_MODBUS_TIMEOUT_S, **keys)
        self.config = replace(self.config, modbus=modbus)


class _Pulses(Wiring):
    def sources(self) -> dict[str, Source]:
        contact = ReedContact(self._meter, self._clock, self._setup.resolution_ml)
        return {METER: PulseSource(self._gpio, contact)}

    def _connect(self, parts: ExitStack) -> None:
        self._gpio = GpioConfig(0, self._setup.resolution_ml)
        self.config = replace(self.config, gpio=self._gpio)


class _Wmbus(Wiring):
    """Telegrams are retained, on a broker of their own."""

    def sources(self) -> dict[str, Source]:
        return {}

    def await_start(self, gateway: Gateway) -> None:
        wait_until(lambda: gateway.local and gateway.local.client.ready, "the local broker")
        wait_until(lambda: _heard(gateway) or not self._sent, "the retained telegram")

    def transmit(self, gateway: Gateway | None) -> None:
        if text := telegrams.telegram(self._meter, self._clock()):
            before, self._sent = _heard(gateway), True
            self._sender.publish(telegrams.TOPIC, text, retain=True)
            wait_until(lambda: not gateway or _heard(gateway) > before, "a telegram")

    def _connect(self, parts: ExitStack) -> None:
        broker = parts.enter_context(closing(EmbeddedBroker(0, lambda *_: True)))
        self.local_broker = BrokerConfig("127.0.0.1", broker.port, BRIDGE_USER, "any")
        self.config = replace(self.config, wmbus=WmbusConfig(telegrams.METER_ID))
        sender = MqttClient(self.local_broker, "wmbusmeters", (), lambda _: None)
        self._sender, self._sent = parts.enter_context(closing(sender)), False
        wait_until(lambda: sender.ready, "the local broker")


def _heard(gateway: Gateway | None) -> int:
    source = gateway.meters[METER].source if gateway else None
    return source.messages if isinstance(source, TopicSource) else 0


WIRINGS = {
    "direct": Wiring,
    "modbus-tcp": _Modbus,
    "modbus-rtu": _Modbus,
    "pulses": _Pulses,
    "wmbus": _Wmbus,
}
