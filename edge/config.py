"""The gateway's TOML configuration. The dataclasses are its schema."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

from edge.config_checks import check_host, check_model_keys, check_timezone, check_topic, trusting
from edge.sources.register_map import RegisterMap, Scale
from edge.toml_schema import Within, load_toml, require
from firmware_py.wire.envelopes import check_name
from firmware_py.wire.health import MAX_METERS

Port = Annotated[int, Within(1, 65535)]
Interval = Annotated[int, Within(1, 3600)]
Flow = Annotated[int, Within(1, 10**9)]
Debounce = Annotated[int, Within(0, 1000)]
Parity = Literal["none", "even", "odd"]
Table = Literal["holding", "input"]

_SOURCES = ("modbus", "gpio", "wmbus", "mqtt")


@dataclass(frozen=True, kw_only=True)
class ModbusKeys(RegisterMap):
    """Where a Modbus meter keeps its total and how it is asked, by a gateway or by a board."""

    baud: Annotated[int, Within(300, 921_600)] = 9600
    parity: Parity = "none"
    stop_bits: Literal[1, 2] = 1
    timeout_s: Annotated[float, Within(0.01, 30)] = 1
    unit: Annotated[int, Within(0, 255)] = 1
    table: Table = "holding"
    address: Annotated[int, Within(0, 65535)] = 0

    def __post_init__(self) -> None:
        require(self.address + self.width <= 65536, f"address leaves no room for a {self.type}")


@dataclass(frozen=True, kw_only=True)
class ModbusConfig(ModbusKeys):
    """Modbus TCP at `host`, or Modbus RTU on the port `serial`."""

    host: str | None = None
    port: Port = 502
    serial: Path | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require(bool(self.host) != bool(self.serial), "host or serial must be given, but not both")
        require(self.host or self.unit, "unit 0 is the broadcast address, which no meter answers")
        if self.host:
            check_host(self.host)

    @property
    def line(self) -> str:
        """Meters on one line are asked one at a time."""
        return str(self.serial) if self.serial else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class GpioConfig:
    """A contact between a line and ground."""

    line: Annotated[int, Within(0, 65535)]
    ml_per_pulse: Scale
    chip: Path = Path("/dev/gpiochip0")
    debounce_ms: Debounce = 20


@dataclass(frozen=True)
class WmbusConfig:
    """The JSON that wmbusmeters publishes. Many meters may share a topic."""

    id: str
    topic: str = "wmbusmeters/#"

    def __post_init__(self) -> None:
        require(re.fullmatch("[0-9a-fA-F]{8}", self.id), "id must be 8 digits, with leading zeros")
        check_topic(self.topic)


@dataclass(frozen=True)
class MqttConfig:
    """A total on a topic: a bare number, or the `field` of a JSON object, as in "main.value"."""

    topic: str
    ml_per_count: Scale
    field: str | None = None
    time_field: str | None = None
    modulus: Annotated[int, Within(0, 2**53)] = 0

    def __post_init__(self) -> None:
        check_topic(self.topic)
        require(self.field or not self.time_field, "time_field needs field too")


@dataclass(frozen=True)
class MeterConfig:
    name: str
    modbus: ModbusConfig | None = None
    gpio: GpioConfig | None = None
    wmbus: WmbusConfig | None = None
    mqtt: MqttConfig | None = None
    interval_s: Interval = 10
    max_flow_ml_per_s: Flow = 5000
    alternate: str | None = None
    scada_unit: Annotated[int, Within(1, 247)] | None = None

    def __post_init__(self) -> None:
        check_name(self.name, "name")


@dataclass(frozen=True)
class BrokerConfig:
    """`timeout_s` is how long an answer may take. All of a link's other waits derive from it."""

    host: str
    port: Port | None = None
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    ca_file: Path | None = None
    timeout_s: Annotated[float, Within(0.05, 600)] = 5

    def __post_init__(self) -> None:
        check_host(self.host)
        if self.ca_file:
            trusting(self.ca_file)


@dataclass(frozen=True)
class ScadaConfig:
    host: str = "127.0.0.1"
    port: Port = 5502


@dataclass(frozen=True)
class GatewayConfig:
    """`broker` is the bridge's. `local_broker` carries meters' topics and Home Assistant."""

    device: str
    timezone: str
    broker: BrokerConfig
    meters: list[MeterConfig]
    model_keys: list[str]
    store: Path = Path("gateway.db")
    outbox_limit: Annotated[int, Within(1, 10**9)] = 200_000
    local_broker: BrokerConfig | None = None
    home_assistant: bool = False
    scada: ScadaConfig | None = None

    def __post_init__(self) -> None:
        check_name(self.device, "device")
        check_timezone(self.timezone)
        check_model_keys(self.model_keys)
        require(self.broker.password is not None, "broker.password is missing")
        require(self.local_broker or not self.home_assistant, "home_assistant needs [local_broker]")
        require(0 < len(self.meters) <= MAX_METERS, f"meters must hold 1 to {MAX_METERS} meters")
        served = any(meter.scada_unit for meter in self.meters)
        require(served or not self.scada, "scada serves nothing: give a meter a scada_unit")
        self._check_meters()
        self._check_serial_lines()

    def _check_meters(self) -> None:
        names = Counter(meter.name for meter in self.meters)
        units = Counter(meter.scada_unit for meter in self.meters if meter.scada_unit)
        for index, meter in enumerate(self.meters):
            place = f"meters[{index}]"
            sources = sum(getattr(meter, source) is not None for source in _SOURCES)
            require(sources == 1, f"{place} needs exactly one of {', '.join(_SOURCES)}")
            require(names[meter.name] == 1, f"{place}.name {meter.name!r} is used twice")
            if meter.wmbus or meter.mqtt:
                require(self.local_broker, f"{place} listens to a topic, so needs [local_broker]")
            if meter.alternate is not None:
                other = meter.alternate in names and meter.alternate != meter.name
                require(other, f"{place}.alternate must name another meter of this gateway")
            if meter.scada_unit:
                require(self.scada, f"{place}.scada_unit needs [scada]")
                require(units[meter.scada_unit] == 1, f"{place}.scada_unit is used twice")

    def _check_serial_lines(self) -> None:
        first: dict[str, ModbusConfig] = {}
        for index, modbus in enumerate(meter.modbus for meter in self.meters):
            if modbus:
                other = first.setdefault(modbus.line, modbus)
                for key in ("baud", "parity", "stop_bits", "timeout_s"):
                    require(
                        getattr(modbus, key) == getattr(other, key),
                        f"meters[{index}].modbus.{key} differs from another's on {modbus.line}",
                    )


def load_config(path: str | Path) -> GatewayConfig:
    return load_toml(GatewayConfig, Path(path))
