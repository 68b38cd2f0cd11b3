"""bridge.toml in the data folder. Without it the bridge uses SQLite and its own broker."""

import json
import tomllib
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from firmware_py.errors import InputError

BRIDGE_USER = "metercast.bridge"  # No device's name has a dot.
SETTINGS_FILE = "bridge.toml"

Days = Annotated[int, Field(ge=14, le=36_600)]  # Scoring and the gate look back this far.


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True)


class BrokerSettings(_Table):
    """With `ca_file` the link uses TLS. `shared` is for brokers that have shared subscriptions."""

    host: Annotated[str, Field(min_length=1)]
    port: Annotated[int, Field(ge=1, le=65535)]
    device_port: Annotated[int, Field(ge=1, le=65535)] | None = None  # If devices use another.
    user: str = BRIDGE_USER
    password: str = ""
    ca_file: str | None = None
    shared: bool = True


class Retention(_Table):
    forecast_days: Days = 35
    event_days: Days = 400
    hour_days: Days = 3660


class Settings(_Table):
    database: str | None = None
    broker: BrokerSettings | None = None
    retention: Retention = Retention()


def load_settings(folder: Path) -> Settings:
    path = folder / SETTINGS_FILE
    if not path.exists():
        return Settings()
    try:
        settings = Settings.model_validate(tomllib.loads(path.read_text("utf-8-sig")))
    except ValidationError as error:
        first = error.errors()[0]
        is_unknown = first["type"] == "extra_forbidden"
        cause = "there is no such setting in this release" if is_unknown else first["msg"]
        raise InputError(f"{path}, {'.'.join(map(str, first['loc']))}: {cause}") from error
    except ValueError as error:
        raise InputError(f"{path} is not TOML in UTF-8: {error}") from error
    if settings.broker and settings.broker.ca_file:
        broker = settings.broker.model_copy(
            update={"ca_file": str(folder / settings.broker.ca_file)}
        )
        return settings.model_copy(update={"broker": broker})
    return settings


def add_settings(folder: Path, name: str, table: BrokerSettings | Retention) -> None:
    """Append a table, so that what the administrator wrote stays as it is."""
    values = table.model_dump(exclude_unset=True)
    lines = [f"{key} = {json.dumps(value)}\n" for key, value in values.items()]
    path = folder / SETTINGS_FILE
    path.touch()
    path.chmod(0o600)
    with path.open("a", encoding="utf-8") as file:
        file.writelines([f"\n[{name}]\n", *lines])
