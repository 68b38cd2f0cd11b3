"""Build the firmware for a MicroPython board."""

import time
from pathlib import Path
from typing import Annotated

import typer

from edge.toml_schema import load_toml
from hw_sim.firmware.config import BoardConfig
from hw_sim.firmware.package import build
from models_export.progress import warn

app = typer.Typer(add_completion=False, no_args_is_help=True)
app.callback(help=__doc__)(lambda: None)


@app.command("build")
def build_package(
    config: Annotated[Path, typer.Argument(help="The board's TOML configuration.")],
    out: Annotated[Path, typer.Option(help="The folder for the package.")] = Path("build/board"),
) -> None:
    """Compile the firmware, and pack it with its settings and models."""
    board = load_toml(BoardConfig, config)
    if not board.broker.ca_file:
        warn("without broker.ca_file the link is not encrypted")
    if board.broker.host in ("127.0.0.1", "localhost"):
        warn("a board cannot reach a broker on loopback. Change broker.host.")
    for path in build(board, out, int(time.time())):
        print(f"{path.stat().st_size:7} {path}")
    print(f"Install with: mpremote mip install --target=/ {out.as_posix()}/package.json")
