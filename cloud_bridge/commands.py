"""Run and administer the bridge: broker, database, training and portal."""

import logging
import signal
import sys
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from cloud_bridge.accounts import users
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.fleet.devices import enrol, meter_at
from cloud_bridge.fleet.training import train_group
from cloud_bridge.service import Bridge

app = typer.Typer(help=__doc__, add_completion=False, no_args_is_help=True)

Data = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the database and the key.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free port.")]
Group = Annotated[str, typer.Option(help="The devices of a group share their models.")]


@app.command()
def serve(data: Data, port: Port = 8000, mqtt_port: Port = 1883) -> None:
    """Serve the broker and the portal on this machine's loopback address."""
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with closing(Bridge(data, port, mqtt_port)) as bridge, suppress(KeyboardInterrupt):
        print(f"Portal: {bridge.url}\nBroker: 127.0.0.1:{bridge.mqtt_port}", flush=True)
        threading.Event().wait()


@app.command()
def add_device(
    name: str,
    data: Data,
    tz: Annotated[str, typer.Option(metavar="ZONE", help="Where the device stands.")],
    group: Group = "default",
) -> None:
    """Enrol a device, and print the head of its gateway configuration."""
    with closing(DataFolder(data)) as folder, folder.database.write() as session:
        password = enrol(session, name, tz, group)
    print(f'device = "{name}"\ntimezone = "{tz}"\nmodel_keys = ["{folder.key.public}"]\n')
    print(f'[broker]\nhost = "127.0.0.1"\nport = 1883\npassword = "{password}"')


@app.command()
def add_user(
    name: str,
    data: Data,
    role: users.Role = "customer",
    meter: Annotated[
        list[str] | None,
        typer.Option(metavar="DEVICE/METER", help="A customer's; may be repeated."),
    ] = None,
) -> None:
    """Add a user of the portal, and print their password."""
    with closing(DataFolder(data)) as folder, folder.database.write() as session:
        meters = [meter_at(session, path) for path in meter or []]
        password = users.add_user(session, name, role, meters)
    print(password)


@app.command()
def train(data: Data, group: Group = "default") -> None:
    """Train a forecast model from stored hours. If it passes the gate, the bridge pushes it."""
    print(f"training on the stored hours of {group}", file=sys.stderr)
    with closing(DataFolder(data)) as folder:
        model = train_group(folder.database, group, folder.key)
    print(f"model {model.id} {'promoted' if model.promoted else 'held back'}: {model.verdict}")
