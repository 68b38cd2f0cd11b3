"""Lists what users may build on. `python -m tests.release.surface` adds what is new to the pins."""

import dataclasses
import inspect
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import get_args, get_type_hints

import typer
from fastapi.routing import iter_route_contexts
from pydantic import BaseModel

from cloud_bridge.portal.app import create_app
from cloud_bridge.settings import Settings
from edge.config import GatewayConfig
from firmware_py.wire import envelopes
from hw_sim.firmware.config import BoardConfig
from hw_sim.scenarios.measures import MEASURES
from hw_sim.scenarios.scenario import Scenario
from models_export.methods.catalogue import METHODS

PINS = Path(__file__).with_name("surface.txt")
PACKAGES = ["firmware_py", "edge", "models_export", "cloud_bridge", "hw_sim"]
SCHEMAS = {"gateway": GatewayConfig, "board": BoardConfig, "bridge": Settings, "scenario": Scenario}


def surface():
    return {*commands(), *names(), *routes(), *keys(), *topics(), *words()}


def commands():
    for entry in entry_points(group="metercast.commands"):
        yield from flags(entry.name, typer.main.get_command(entry.load()))


def flags(path, command):
    yield f"command {path}"
    for parameter in command.params:
        yield from (f"command {path} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for name, below in getattr(command, "commands", {}).items():
        yield from flags(f"{path} {name}", below)


def names():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            value, place = getattr(package, name), f"python {package.__name__}.{name}"
            yield place
            if callable(value) and not (isinstance(value, type) and issubclass(value, Exception)):
                arguments = inspect.signature(value).parameters
                yield from (f"{place} {i}:{argument}" for i, argument in enumerate(arguments))


def routes():
    app = create_app(None, None)
    for route in iter_route_contexts(app.routes):
        yield from (f"route {route.path} {m}" for m in getattr(route, "methods", None) or ())


def keys():
    for file, schema in SCHEMAS.items():
        yield from (f"key {file} {key}" for key in keys_of(schema))


def keys_of(hint):
    if dataclasses.is_dataclass(hint):
        members = get_type_hints(hint)
    elif isinstance(hint, type) and issubclass(hint, BaseModel):
        members = {name: field.annotation for name, field in hint.model_fields.items()}
    else:
        return [key for inner in get_args(hint) for key in keys_of(inner)]
    return [
        *members,
        *(f"{name}.{key}" for name, inner in members.items() for key in keys_of(inner)),
    ]


def topics():
    channels = (envelopes.RECORDS, envelopes.HEALTH, envelopes.ACKS, envelopes.COMMANDS)
    return [f"topic {envelopes.topic('DEVICE', channel)}" for channel in channels]


def words():
    return [*(f"method {name}" for name in METHODS), *(f"measure {name}" for name in MEASURES)]


def pinned():
    return set(PINS.read_text(encoding="utf-8").splitlines()) if PINS.exists() else set()


if __name__ == "__main__":
    PINS.write_text("".join(f"{line}\n" for line in sorted(pinned() | surface())), "utf-8")
