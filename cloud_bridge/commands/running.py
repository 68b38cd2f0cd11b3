"""Commands that start a bridge, set it up and keep it safe."""

import logging
import signal
import sys
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer
from prometheus_client import start_http_server

from cloud_bridge import backup as backups
from cloud_bridge import metrics
from cloud_bridge.data_folder import LOOPBACK, MQTT_PORT, DataFolder
from cloud_bridge.mqtt.link import BridgeLink
from cloud_bridge.mqtt.mosquitto import CONFIG_FILE, Listeners, write_configuration, write_passwords
from cloud_bridge.operations.audit import COMMAND_LINE
from cloud_bridge.operations.webhook import set_webhook
from cloud_bridge.options import Data, Scheduler, existing
from cloud_bridge.settings import SETTINGS_FILE
from firmware_py.errors import InputError

app = typer.Typer()

FreePort = Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free port.")]


@app.command()
def serve(
    data: Data,
    port: FreePort = 8000,
    mqtt_port: FreePort = MQTT_PORT,
    listen: Annotated[str, typer.Option(metavar="ADDRESS", help="For the portal.")] = LOOPBACK,
    scheduler: Scheduler = None,
) -> None:
    """Run ingest, jobs and the portal, and a broker on loopback unless bridge.toml names one."""
    # Here, so that the other commands start without the portal.
    from cloud_bridge.service import Bridge

    _run_as_a_service()
    with (
        suppress(KeyboardInterrupt),
        closing(
            Bridge(data, port, mqtt_port, listen, scheduled=True, scheduler=scheduler)
        ) as bridge,
    ):
        print(f"Portal: {bridge.url}\nBroker: {bridge.mqtt_host}:{bridge.mqtt_port}", flush=True)
        threading.Event().wait()


@app.command()
def ingest(
    data: Data,
    metrics_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Serve Prometheus metrics on loopback.")
    ] = None,
) -> None:
    """Run one more ingest worker on the broker's shared subscription."""
    _run_as_a_service()
    with suppress(KeyboardInterrupt), closing(existing(data)) as folder:
        broker = folder.settings.broker
        if broker is None or not broker.shared:
            raise InputError(f"{data / SETTINGS_FILE} must name a broker with shared subscriptions")
        if metrics_port:
            start_http_server(metrics_port, LOOPBACK, metrics.REGISTRY)
        with closing(BridgeLink(folder.database, broker)) as link:
            link.ready.wait()
            print(f"Broker: {broker.host}:{broker.port}", flush=True)
            threading.Event().wait()


@app.command()
def mosquitto(
    data: Data,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for Mosquitto's files.")],
    host: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="As devices call it. Without it: the passwords only."),
    ] = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="For devices.")] = 8883,
    bridge_port: Annotated[int, typer.Option(min=1, max=65535, help="For bridges.")] = 8884,
    listen: Annotated[str, typer.Option(metavar="ADDRESS", help="Bind only this.")] = "",
) -> None:
    """Write a Mosquitto configuration with TLS, passwords, access lists and queue limits."""
    with closing(DataFolder(data) if host else existing(data)) as folder:
        if host and not write_configuration(
            folder, out, Listeners(host, listen, port, bridge_port)
        ):
            print(f"warning: {data / SETTINGS_FILE} names another host or port", file=sys.stderr)
        count = write_passwords(folder, out)
    then = f"Start: mosquitto -c {out / CONFIG_FILE}" if host else "Send Mosquitto a SIGHUP."
    print(f"Wrote the passwords of {count:,} devices. {then}")


@app.command()
def webhook(url: Annotated[str, typer.Argument(help="Or 'none'.")], data: Data) -> None:
    """Post alerts and alarms to a URL. Prints the secret that signs each call."""
    with closing(existing(data)) as folder, folder.database.write() as session:
        secret = set_webhook(session, None if url == "none" else url, COMMAND_LINE)
    print(secret or "There is no webhook now.")


@app.command()
def backup(file: Path, data: Data) -> None:
    """Write the database, the keys and the settings to one file, while the bridge runs."""
    with closing(existing(data)) as folder:
        print(f"{backups.back_up(folder, file):,} rows and the keys are in {file}")


@app.command()
def restore(file: Path, data: Data) -> None:
    """Restore a backup into a new folder, or the empty database that its bridge.toml names."""
    with closing(DataFolder(data)) as folder:
        print(f"{backups.restore(file, folder):,} rows and the keys are restored")


def _run_as_a_service() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
