"""Commands that run a bridge and connect it to other systems."""

import logging
import signal
import threading
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from cloud_bridge.commands.options import Data, Scheduler, opened
from cloud_bridge.defaults import LOOPBACK, MQTT_PORT, PORTAL_PORT
from firmware_py.errors import InputError
from models_export.progress import warn

app = typer.Typer()


@app.command()
def serve(
    data: Data,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="For the portal. 0 takes a free one.")
    ] = PORTAL_PORT,
    mqtt_port: Annotated[
        int, typer.Option(min=0, max=65535, help="For the embedded broker. 0 takes a free one.")
    ] = MQTT_PORT,
    listen: Annotated[str, typer.Option(metavar="ADDRESS", help="For the portal.")] = LOOPBACK,
    scheduler: Scheduler = None,
) -> None:
    """Run ingest, jobs and the portal, and a broker on loopback unless bridge.toml names one."""
    from cloud_bridge.service import Bridge

    _run_as_a_service()
    with (
        suppress(KeyboardInterrupt),
        Bridge(data, port=port, mqtt_port=mqtt_port, listen=listen, scheduler=scheduler) as bridge,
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
    from prometheus_client import start_http_server

    from cloud_bridge.metrics import REGISTRY
    from cloud_bridge.mqtt.link import BridgeLink
    from cloud_bridge.settings import SETTINGS_FILE

    _run_as_a_service()
    with suppress(KeyboardInterrupt), opened(data) as folder:
        broker = folder.settings.broker
        if broker is None or not broker.shared:
            raise InputError(f"{data / SETTINGS_FILE} must name a broker with shared subscriptions")
        if metrics_port:
            start_http_server(metrics_port, LOOPBACK, REGISTRY)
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
    from cloud_bridge.mqtt.mosquitto import (
        CONFIG_FILE,
        Listeners,
        write_configuration,
        write_passwords,
    )
    from cloud_bridge.settings import SETTINGS_FILE

    with opened(data, may_be_new=bool(host)) as folder:
        listeners = Listeners(host, listen, port, bridge_port) if host else None
        if listeners and not write_configuration(folder, out, listeners):
            warn(f"{data / SETTINGS_FILE} names another host or port")
        count = write_passwords(folder, out)
    then = f"Start: mosquitto -c {out / CONFIG_FILE}" if host else "Send Mosquitto a SIGHUP."
    print(f"Devices with a password: {count:,}. {then}")


@app.command()
def webhook(url: Annotated[str, typer.Argument(metavar="URL|none")], data: Data) -> None:
    """Post alerts and alarms to a URL. Prints the secret that signs each call."""
    from cloud_bridge.operations.audit import COMMAND_LINE
    from cloud_bridge.operations.webhook import set_webhook

    with opened(data) as folder, folder.database.write() as session:
        secret = set_webhook(session, None if url == "none" else url, COMMAND_LINE)
    print(secret or "There is no webhook now.")


def _run_as_a_service() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
