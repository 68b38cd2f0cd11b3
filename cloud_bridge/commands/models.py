"""Commands on models and the keys that sign them."""

from typing import Annotated, Literal

import typer

from cloud_bridge.commands.options import Data, Group, Scheduler, opened
from cloud_bridge.defaults import DEFAULT
from models_export.progress import say

app = typer.Typer()


@app.command()
def train(
    data: Data,
    group: Group = DEFAULT,
    kind: Literal["forecast", "end-use"] = "forecast",
    scheduler: Scheduler = None,
) -> None:
    """Train a model from stored hours or corrected events. If it passes, its roll-out begins."""
    from cloud_bridge.fleet.training import outcome, train_end_uses, train_group

    with opened(data) as folder:
        say(f"training the {kind} model of {group}")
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
    force: Annotated[
        bool, typer.Option("--force", help="Rotate even if devices do not trust the spare.")
    ] = False,
) -> None:
    """Print the public keys that devices should trust: the signing key and the spare."""
    from cloud_bridge.fleet.rotation import rotate_key, without_the_spare
    from cloud_bridge.operations.audit import COMMAND_LINE, name_some

    with opened(data) as folder:
        if rotate:
            rotate_key(folder, COMMAND_LINE, force=force)
        print(folder.enrolment().trusted_keys, end="")
        with folder.database.read() as session:
            behind = without_the_spare(session)
    if behind:
        say(f"Before the next rotation, give these keys to {name_some(behind)}.")
