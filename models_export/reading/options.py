"""What a user can say about a file where the file itself does not make it plain."""

from dataclasses import dataclass
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from typer import Option

from firmware_py.errors import InputError


@dataclass(frozen=True)
class ReadOptions:
    tz: Annotated[
        str | None, Option(metavar="ZONE", help="Local time zone, such as Europe/Rome.")
    ] = None
    unit: Annotated[str | None, Option(help="Unit of the values, such as L, m3 or L/s.")] = None
    kind: Annotated[
        Literal["rate", "volume", "register"] | None, Option(help="What the values are.")
    ] = None
    column: Annotated[str | None, Option(metavar="NAME", help="Read only this series.")] = None

    @property
    def zone(self) -> ZoneInfo:
        try:
            return ZoneInfo(self.tz or "UTC")
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise InputError(
                f"--tz {self.tz} is no time zone. Try one like Europe/Rome."
            ) from error
