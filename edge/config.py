"""The gateway's TOML configuration. The dataclasses are its schema."""

import tomllib
from dataclasses import MISSING, dataclass, fields, is_dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args, get_origin, get_type_hints
from zoneinfo import available_timezones

from firmware_py.errors import InputError
from firmware_py.model.signature import parse_key
from firmware_py.wire.envelopes import check_name

T = TypeVar("T")


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise InputError(problem)


@dataclass(frozen=True)
class ModbusConfig:
    """A 32-bit counter in two holding registers, high word first."""

    host: str
    port: int = 502
    unit: int = 1
    address: int = 0
    ml_per_count: int = 1

    def __post_init__(self) -> None:
        _require(0 < self.port < 65536, "port must be from 1 to 65535")
        _require(0 <= self.unit < 256, "unit must be from 0 to 255")
        _require(0 <= self.address < 65535, "address must be from 0 to 65534")
        _require(self.ml_per_count > 0, "ml_per_count must be positive")


@dataclass(frozen=True)
class MeterConfig:
    name: str
    modbus: ModbusConfig
    interval_s: int = 10
    max_flow_ml_per_s: int = 5000

    def __post_init__(self) -> None:
        check_name(self.name, "name")
        _require(0 < self.interval_s <= 3600, "interval_s must be from 1 to 3600")
        _require(self.max_flow_ml_per_s > 0, "max_flow_ml_per_s must be positive")


@dataclass(frozen=True)
class BrokerConfig:
    host: str
    password: str
    port: int = 1883

    def __post_init__(self) -> None:
        _require(0 < self.port < 65536, "port must be from 1 to 65535")


@dataclass(frozen=True)
class GatewayConfig:
    device: str
    timezone: str
    broker: BrokerConfig
    meters: list[MeterConfig]
    model_keys: list[str]
    store: Path = Path("gateway.db")
    outbox_limit: int = 200_000

    def __post_init__(self) -> None:
        check_name(self.device, "device")
        _require(self.timezone in available_timezones(), f"timezone {self.timezone!r} is unknown")
        names = [meter.name for meter in self.meters]
        _require(len(set(names)) == len(names), "two meters have the same name")
        _require(self.outbox_limit > 0, "outbox_limit must be positive")
        for key in self.model_keys:
            parse_key(key)


def load_config(path: Path) -> GatewayConfig:
    """Relative paths in the file count from its folder."""
    try:
        table = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        table.setdefault("store", str(GatewayConfig.store))
        return _build(GatewayConfig, table, "", path.parent)
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{path}: {error}") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: TOML must be saved as UTF-8") from error


def _build(schema: type[T], table: dict[str, Any], place: str, folder: Path) -> T:
    hints = get_type_hints(schema)
    for key in table.keys() - hints.keys():
        guess = "".join(f" Did you mean {name}?" for name in get_close_matches(key, hints, 1))
        raise InputError(f"{place}{key} is not a setting.{guess}")
    for field in fields(schema):  # type: ignore[arg-type]
        _require(
            field.name in table or field.default is not MISSING, f"{place}{field.name} is missing"
        )
    values = {key: _convert(hints[key], value, place + key, folder) for key, value in table.items()}
    try:
        return schema(**values)
    except InputError as error:
        raise InputError(f"{place}{error}") from error


def _convert(hint: Any, value: Any, place: str, folder: Path) -> Any:
    if isinstance(hint, type) and is_dataclass(hint):
        _require(isinstance(value, dict), f"{place} must be a table")
        return _build(hint, value, f"{place}.", folder)
    if get_origin(hint) is list:
        _require(isinstance(value, list), f"{place} must be a list")
        (item_hint,) = get_args(hint)
        return [_convert(item_hint, v, f"{place}[{i}]", folder) for i, v in enumerate(value)]
    if hint is int:
        _require(type(value) is int, f"{place} must be a whole number, not {value!r}")
        return value
    _require(isinstance(value, str), f"{place} must be a text in quotes")
    return folder / value if hint is Path else value
