"""What the bridge's commands have in common."""

from pathlib import Path
from typing import Annotated

import typer

from cloud_bridge.data_folder import DATABASE_FILE, DataFolder
from cloud_bridge.settings import SETTINGS_FILE
from firmware_py.errors import InputError

Data = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder of the settings, keys and database.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Train on this Dask cluster.")
]


def existing(data: Path) -> DataFolder:
    """A mistyped folder must not become a new, empty bridge."""
    if not any((data / name).exists() for name in (DATABASE_FILE, SETTINGS_FILE)):
        raise InputError(f"{data} holds no bridge. `bridge serve` or `add-device` starts one.")
    return DataFolder(data)
