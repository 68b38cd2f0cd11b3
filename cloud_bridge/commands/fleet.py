"""Commands on devices and their models."""

import sys
from contextlib import closing
from typing import Annotated, Literal

import typer

from cloud_bridge.data_folder import DataFolder
from cloud_bridge.fleet.devices import DEFAULT, device_named, enrol
from cloud_bridge.fleet.training import outcome, train_end_uses, train_group
from cloud_bridge.operations.audit import COMMAND_LINE
from cloud_bridge.options import Data, Scheduler, existing

app = typer.Typer()

Group = Annotated[str, typer.Option(help="The devices of a group share their models.")]


@app.command()
def add_device(
    name: str,
    data: Data,
    tz: Annotated[str, typer.Option(metavar="ZONE", help="Where the device stands.")],
    group: Group = DEFAULT,
    area: Annotated[str, typer.Option(help="An area shares its weather and holidays.")] = DEFAULT,
    canary: Annotated[bool, typer.Option("--canary", help="Give it new models first.")] = False,
) -> None:
    """Enrol a device, and print the head of its configuration."""
    with closing(DataFolder(data)) as folder:
        enrolment = folder.enrolment()
        with folder.database.write() as session:
            password = enrol(session, name, tz, group, area, canary)
            text = enrolment.configuration(device_named(session, name), password)
    print(text, end="")


@app.command()
def train(
    data: Data,
    group: Group = DEFAULT,
    kind: Literal["forecast", "end-use"] = "forecast",
    scheduler: Scheduler = None,
) -> None:
    """Train a model from stored hours or corrected events. If it passes, its roll-out begins."""
    with closing(existing(data)) as folder:
        print(f"training the {kind} model of {group}", file=sys.stderr)
        if kind == "forecast":
            model = train_group(folder.database, group, folder.key, scheduler)
        else:
            model = train_end_uses(folder.database, group, folder.key)
    print(outcome(model))


@app.command()
def keys(
    data: Data,
    rotate: Annotated[
        bool, typer.Option("--rotate", help="Sign with the spare key, and make a new spare.")
    ] = False,
) -> None:
    """Print the public keys that devices should trust: the signing key and the spare."""
    with closing(existing(data)) as folder:
        if rotate:
            folder.rotate_key(COMMAND_LINE)
        print(folder.enrolment().trusted_keys, end="")
