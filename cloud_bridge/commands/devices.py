"""Commands that let devices in and shut them out."""

from typing import Annotated

import typer

from cloud_bridge.commands.options import Area, Data, Group, opened
from cloud_bridge.defaults import DEFAULT

app = typer.Typer(help="Enrol and revoke devices.", no_args_is_help=True)


@app.command()
def add(
    name: str,
    data: Data,
    tz: Annotated[str, typer.Option(metavar="ZONE", help="Where the device stands.")],
    group: Group = DEFAULT,
    area: Area = DEFAULT,
    canary: Annotated[bool, typer.Option("--canary", help="Give it new models first.")] = False,
) -> None:
    """Enrol a device, and print the head of its configuration."""
    from cloud_bridge.fleet.devices import device_named, enrol

    with opened(data, may_be_new=True) as folder, folder.database.write() as session:
        password = enrol(session, name, tz, group=group, area=area, canary=canary)
        text = folder.enrolment().configuration(device_named(session, name), password)
    print(text, end="")


@app.command()
def reset(name: str, data: Data) -> None:
    """Print a device's configuration with a new password. It lets a revoked one in again."""
    from cloud_bridge.fleet.devices import device_named, renew_password
    from cloud_bridge.operations.audit import COMMAND_LINE

    with opened(data) as folder, folder.database.write() as session:
        device = device_named(session, name)
        password = renew_password(session, device, COMMAND_LINE)
        text = folder.enrolment().configuration(device, password)
    print(text, end="")


@app.command()
def revoke(name: str, data: Data) -> None:
    """Take nothing more from a device, and end its alerts. Its data stay."""
    from cloud_bridge.fleet import devices
    from cloud_bridge.operations.audit import COMMAND_LINE

    with opened(data) as folder, folder.database.write() as session:
        devices.revoke(session, devices.device_named(session, name), COMMAND_LINE)
