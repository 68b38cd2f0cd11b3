"""Run a gateway that reads meters and publishes their forecasts."""

import logging
import signal
import time
from contextlib import closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from edge.config import load_config
from edge.gateway import Gateway

app = typer.Typer(help=__doc__, add_completion=False, no_args_is_help=True)


@app.callback()
def _configure_logging() -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")


@app.command()
def run(config: Annotated[Path, typer.Argument(help="The TOML configuration.")]) -> None:
    """Read the configured meters until stopped."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with closing(Gateway(load_config(config))) as gateway, suppress(KeyboardInterrupt):
        while True:
            gateway.sample(int(time.time()))
            gateway.exchange(wait_s=1 - time.time() % 1)
