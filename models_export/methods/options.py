"""The settings that the papers leave to the user."""

from dataclasses import dataclass
from typing import Annotated

from typer import Option

_PANEL = "Settings of single methods"


@dataclass(frozen=True)
class MethodOptions:
    weeks: Annotated[
        int, Option(min=1, max=52, help="weighted-weeks: how many.", rich_help_panel=_PANEL)
    ] = 4
