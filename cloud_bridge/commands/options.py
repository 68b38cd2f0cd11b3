"""The options that the bridge's commands share, and the folder that --data names."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from models_export.progress import say

if TYPE_CHECKING:
    from cloud_bridge.data_folder import DataFolder

Data = Annotated[Path, Option(metavar="DIR", help="The folder of the settings, keys and database.")]
Group = Annotated[str, Option(metavar="NAME", help="The devices of a group share their models.")]
Area = Annotated[str, Option(metavar="NAME", help="An area shares its weather and holidays.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Train on this Dask cluster.")]


def opened(data: Path, *, may_be_new: bool = False) -> "closing[DataFolder]":
    """Only the commands that a bridge begins with make one, so a mistyped folder is noticed."""
    from cloud_bridge.data_folder import DataFolder, require_bridge

    if not may_be_new:
        require_bridge(data)
    elif not data.exists():
        say(f"starting a new bridge in {data}")
    return closing(DataFolder(data))
