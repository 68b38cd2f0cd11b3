"""Lists what users may build on. `python -m tests.release.surface` adds what is new to the pins.

A `!` marks what must be given. An argument of a function is `place:name`, or `*:name` by keyword.
"""

import dataclasses
import inspect
from enum import EnumType
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import typer
from fastapi.routing import iter_route_contexts
from pydantic import BaseModel

from cloud_bridge.portal.app import create_app
from cloud_bridge.settings import Settings
from edge.config import GatewayConfig
from firmware_py.wire import envelopes
from firmware_py.wire.records import Record
from hw_sim.firmware.config import BoardConfig
from hw_sim.scenarios.measures import MEASURES
from hw_sim.scenarios.scenario import Scenario
from models_export.methods.catalogue import METHODS

PINS = Path(__file__).with_name("surface.txt")
PACKAGES = ["firmware_py", "edge", "models_export", "cloud_bridge", "hw_sim"]
NOT_CALLED = (Exception, Record)  # Users catch or read these.
SCHEMAS = {"gateway": GatewayConfig, "board": BoardConfig, "bridge": Settings, "scenario": Scenario}


def surface():
    return {*commands(), *names(), *routes(), *keys(), *topics(), *words()}


def commands():
    for entry in entry_points(group="metercast.commands"):
        yield from flags(entry.name, typer.main.get_command(entry.load()))


def flags(path, command):
    yield f"command {path}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        for word in [arguments.index(each)] if each in arguments else each.opts:
            yield f"command {path} {word}{'!' * each.required}"
            choices = choices_of(each.type_descriptor.annotation)
            yield from (f"command {path} {word}={choice}" for choice in choices)
    for name, below in getattr(command, "commands", {}).items():
        yield from flags(f"{path} {name}", below)


def choices_of(hint):
    if isinstance(hint, EnumType):
        return [member.value for member in hint]
    return get_args(hint) if get_origin(hint) is Literal else ()


def names():
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            value, place = getattr(package, name), f"python {package.__name__}.{name}"
            yield place
            if callable(value) and not (isinstance(value, type) and issubclass(value, NOT_CALLED)):
                yield from (f"{place} {argument}" for argument in arguments_of(value))


def arguments_of(function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind == each.VAR_KEYWORD:
            yield "**"
        else:
            mark = "!" * (each.default is each.empty)
            yield f"{'*' if each.kind == each.KEYWORD_ONLY else place}:{each.name}{mark}"


def routes():
    app = create_app(None, None)
    for route in iter_route_contexts(app.routes):
        yield from (f"route {route.path} {m}" for m in getattr(route, "methods", None) or ())
    described = app.openapi()
    for path, operations in described["paths"].items():
        for method, operation in operations.items():
            for word in words_of(operation, described["components"]["schemas"]):
                yield f"route {path} {method.upper()} {word}"


def words_of(operation, schemas):
    yield operation["operationId"]
    for each in operation.get("parameters", ()):
        if each["in"] == "query":
            yield f"?{each['name']}{'!' * each['required']}"
    answers = [answer for status, answer in operation["responses"].items() if status < "300"]
    for direction, bodies in (("takes", [operation.get("requestBody", {})]), ("gives", answers)):
        for form in (form for body in bodies for form in body.get("content", {}).values()):
            yield from (f"{direction} {f}" for f in fields_of(form.get("schema", {}), schemas))


def fields_of(schema, schemas):
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    for name, inner in schema.get("properties", {}).items():
        yield from (name, *(f"{name}.{field}" for field in fields_of(inner, schemas)))
    for inner in (*schema.get("anyOf", ()), *filter(None, [schema.get("items")])):
        yield from fields_of(inner, schemas)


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
