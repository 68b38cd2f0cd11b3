"""Run a gateway that reads meters and publishes their forecasts."""

import json
import math
import os
import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from edge.config import ModbusConfig, Parity, Table, load_config
from edge.service.control import Message, NotRunning, ask
from edge.service.status import describe, is_healthy
from edge.service.systemd import unit_text
from edge.sources.probe import candidates, matches, read_around, table_of
from edge.toml_schema import require
from firmware_py.wire.envelopes import check_name

app = typer.Typer(help=__doc__, add_completion=False, no_args_is_help=True)

Config = Annotated[Path, Argument(metavar="CONFIG", help="The TOML configuration.")]
_USUAL_CONFIG = Path("/etc/metercast/gateway.toml")


@app.command()
def run(config: Config) -> None:
    """Read the configured meters until stopped."""
    load_config(config)
    # Starting anew sheds the command line's code, which a gateway would carry for years.
    os.execv(sys.executable, [sys.executable, "-P", "-m", "edge.service", str(config)])


@app.command()
def check(config: Config) -> None:
    """Check a configuration, without touching any meter or broker."""
    checked = load_config(config)
    print(f"{checked.device} is configured correctly; meters: {len(checked.meters)}")


@app.command()
def status(
    config: Config = _USUAL_CONFIG,
    as_json: Annotated[bool, Option("--json", help="For monitoring.")] = False,
) -> None:
    """Show a running gateway's link, outbox and meters. Exits 1 if any is in trouble."""
    reply = _ask(config, {})
    print(json.dumps(reply, indent=2) if as_json else describe(reply))
    raise typer.Exit(0 if is_healthy(reply) else 1)


@app.command()
def override(
    config: Config,
    meter: str,
    flow: Annotated[
        float | None, Option(min=0, max=1_000_000, metavar="L/S", help="Holds until --clear.")
    ] = None,
    clear: Annotated[bool, Option("--clear", help="Return to automatic selection.")] = False,
) -> None:
    """Set a meter's present flow by hand. Totals and models are not touched."""
    require(clear == (flow is None) and not math.isnan(flow or 0), "pass --flow L/S or --clear")
    flow_ml_per_h = None if flow is None else round(flow * 3_600_000)
    print(describe(_ask(config, {"override": meter, "flow_ml_per_h": flow_ml_per_h})))


@app.command()
def probe(
    host: Annotated[str | None, Option(help="For Modbus TCP.")] = None,
    port: Annotated[int, Option(min=1, max=65535)] = 502,
    serial: Annotated[Path | None, Option(metavar="PORT", help="For Modbus RTU.")] = None,
    baud: Annotated[int, Option(min=300, max=921_600)] = 9600,
    parity: Parity = "none",
    stop_bits: Annotated[int, Option(min=1, max=2)] = 1,
    unit: Annotated[int, Option(min=0, max=255)] = 1,
    table: Table = "holding",
    address: Annotated[int, Option(min=0, max=65534, help="Counted from 0.")] = 0,
    dial: Annotated[
        float | None,
        Option(min=0.001, max=1e12, metavar="LITRES", help="Find the map that shows this total."),
    ] = None,
) -> None:
    """Show every way of reading the Modbus registers around an address."""
    require(not math.isnan(dial or 0), "--dial must be a number")
    config = ModbusConfig(
        host=host,
        port=port,
        serial=serial,
        baud=baud,
        parity=parity,
        stop_bits=1 if stop_bits == 1 else 2,
        unit=unit,
        table=table,
        address=address,
    )
    registers = read_around(config)
    found = list(candidates(registers, address))
    print("  ".join(f"{place}: 0x{word:04x}" for place, word in sorted(registers.items())))
    print(f"\n{table_of(found)}")
    if dial:
        settings = matches(found, dial)
        print(f"\nSettings that show {dial:,.1f} L:", *settings or ["none"], sep="\n  ")
        raise typer.Exit(0 if settings else 1)


@app.command("unit")
def print_unit(
    config: Config, user: Annotated[str, Option(help="Who runs the gateway.")] = "metercast"
) -> None:
    """Print a systemd unit that runs this configuration."""
    print(unit_text(config, load_config(config).store, check_name(user, "--user")), end="")


def _ask(config: Path, request: Message) -> Message:
    try:
        return ask(load_config(config).store, request)
    except NotRunning as error:
        print(f"metercast: {error}", file=sys.stderr)
        raise typer.Exit(1) from error
