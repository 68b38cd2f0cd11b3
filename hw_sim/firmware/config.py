"""A board's TOML configuration, and the settings that the firmware gets from it."""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from edge.config import Debounce, Flow, Interval, ModbusKeys, Port
from edge.config_checks import check_host, check_model_keys, check_timezone, trusting
from edge.sources.register_map import Scale
from edge.toml_schema import Within, require
from firmware_py.board.outbox import MIN_LIMIT_BYTES
from firmware_py.local_time import DAY_S
from firmware_py.time_zones import zone_offsets
from firmware_py.wire.envelopes import check_name

Pin = Annotated[int, Within(0, 48)]
Board = Literal["esp32", "pico-w", "unix"]

_MAX_WAIT_S = 5  # For a meter's answer. A board does nothing else meanwhile.
_YEAR_S = 366 * DAY_S
_PICO_PINS = (*range(23), 26, 27, 28)  # The others drive its radio.
_PICO_TX_PINS = {0: (0, 12, 16, 28), 1: (4, 8, 20)}  # By UART.
_PICO_RX_PINS = {0: (1, 13, 17), 1: (5, 9, 21)}


def _check_host(host: str) -> None:
    check_host(host)
    require(":" not in host, "host must be a name or an IPv4 address: a board has no IPv6")


@dataclass(frozen=True)
class Wifi:
    ssid: str
    password: str = field(repr=False)

    def __post_init__(self) -> None:
        require(1 <= len(self.ssid.encode()) <= 32, "ssid must have 1 to 32 bytes")
        require(len(self.password.encode()) <= 64, "password must have at most 64 bytes")


@dataclass(frozen=True)
class Broker:
    """Without `ca_file` the link is plain MQTT."""

    host: str
    password: str = field(repr=False)
    port: Port | None = None
    username: str | None = None
    ca_file: Path | None = None

    def __post_init__(self) -> None:
        _check_host(self.host)
        self.authority_der()

    def authority_der(self) -> bytes:
        if self.ca_file is None:
            return b""
        authorities = trusting(self.ca_file).get_ca_certs(binary_form=True)
        require(len(authorities) == 1, "ca_file must hold exactly one authority's certificate")
        return authorities[0]


@dataclass(frozen=True)
class TimeServer:
    host: str = "pool.ntp.org"
    port: Port = 123

    def __post_init__(self) -> None:
        _check_host(self.host)


@dataclass(frozen=True)
class Gpio:
    """A contact between a pin and ground."""

    pin: Pin
    ml_per_pulse: Scale
    debounce_ms: Debounce = 20


@dataclass(frozen=True, kw_only=True)
class Modbus(ModbusKeys):
    """`driver_pin` is high while sending, for an RS-485 transceiver that does not switch itself."""

    tx_pin: Pin
    rx_pin: Pin
    driver_pin: Pin | None = None
    uart: Annotated[int, Within(0, 2)] = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require(1 <= self.unit <= 247, "unit must be from 1 to 247")
        require(self.timeout_s <= _MAX_WAIT_S, f"timeout_s must be {_MAX_WAIT_S} at most")
        pins = {self.tx_pin, self.rx_pin, self.driver_pin}
        require(len(pins) == 3, "tx_pin, rx_pin and driver_pin must differ")


@dataclass(frozen=True)
class Meter:
    name: str
    gpio: Gpio | None = None
    modbus: Modbus | None = None
    interval_s: Interval = 10
    max_flow_ml_per_s: Flow = 5000

    def __post_init__(self) -> None:
        check_name(self.name, "name")
        require(bool(self.gpio) != bool(self.modbus), "gpio or modbus must be given, but not both")


@dataclass(frozen=True)
class BoardConfig:
    board: Board
    device: str
    timezone: str
    model_keys: list[str]
    wifi: Wifi
    broker: Broker
    meter: Meter
    time_server: TimeServer = TimeServer()
    outbox_kb: Annotated[int, Within(MIN_LIMIT_BYTES // 1024, 16384)] = 384

    def __post_init__(self) -> None:
        check_name(self.device, "device")
        check_timezone(self.timezone)
        check_model_keys(self.model_keys)
        # A chip would find these out itself, and restart for ever.
        if self.board == "pico-w":
            _check_pico_wiring(self.meter)
        elif self.board == "esp32" and self.meter.modbus:
            require(self.meter.modbus.uart, "meter.modbus.uart 0 is an ESP32's console. Use 1.")


def _check_pico_wiring(meter: Meter) -> None:
    pins: list[tuple[str, int | None, tuple[int, ...]]] = []
    if meter.gpio:
        pins.append(("gpio.pin", meter.gpio.pin, _PICO_PINS))
    if modbus := meter.modbus:
        uart = modbus.uart
        require(uart in _PICO_TX_PINS, "meter.modbus.uart must be 0 or 1 on a Pico W")
        pins.append((f"modbus.tx_pin of UART {uart}", modbus.tx_pin, _PICO_TX_PINS[uart]))
        pins.append((f"modbus.rx_pin of UART {uart}", modbus.rx_pin, _PICO_RX_PINS[uart]))
        pins.append(("modbus.driver_pin", modbus.driver_pin, _PICO_PINS))
    for key, pin, usable in pins:
        choices = ", ".join(map(str, usable))
        require(pin is None or pin in usable, f"meter.{key} must be one of {choices} on a Pico W")


def settings_of(config: BoardConfig, now_s: int) -> dict[str, Any]:
    """All is checked and worked out here, so that the board needs no code for that."""
    broker, meter = config.broker, config.meter
    return {
        "device": config.device,
        # Enough until the bridge sends its calendar.
        "offsets": zone_offsets(ZoneInfo(config.timezone), now_s, now_s + 2 * _YEAR_S),
        "model_keys": [
            bytes.fromhex(key.zfill(len(key) + len(key) % 2)) for key in config.model_keys
        ],
        "wifi": asdict(config.wifi),
        "broker": {
            "host": broker.host,
            "port": broker.port or (8883 if broker.ca_file else 1883),
            "user": broker.username or config.device,
            "password": broker.password,
            "ca": broker.authority_der(),
        },
        "time_server": [config.time_server.host, config.time_server.port],
        "outbox_bytes": 1024 * config.outbox_kb,
        "meter": meter.name,
        "interval_s": meter.interval_s,
        "max_flow_ml_per_s": meter.max_flow_ml_per_s,
        **_source(meter.gpio or meter.modbus),
    }


def _source(source: Gpio | Modbus | None) -> dict[str, Any]:
    if isinstance(source, Gpio):
        ul_per_pulse = round(1000 * source.ml_per_pulse)
        gpio = {"pin": source.pin, "debounce_ms": source.debounce_ms, "ul_per_pulse": ul_per_pulse}
        return {"gpio": gpio, "modulus_ml": 0, "resolution_ml": -(-ul_per_pulse // 1000)}
    assert source
    modbus = asdict(source)
    modbus["ul_per_count"] = round(1000 * modbus.pop("ml_per_count"))
    modbus["timeout_ms"] = round(1000 * modbus.pop("timeout_s"))
    # The total must wrap where the board's rounded scale puts it, or a wrap books the difference.
    rounded = replace(source, ml_per_count=modbus["ul_per_count"] / 1000)
    return {
        "modbus": modbus,
        "modulus_ml": rounded.modulus_ml,
        "resolution_ml": source.resolution_ml,
    }
