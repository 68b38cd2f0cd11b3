"""What a user can say about a file where the file itself does not make it plain."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from typer import Option

from firmware_py.errors import InputError

Kind = Literal["rate", "volume", "register"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Side = Literal["start", "end"]
Gaps = Literal["unknown", "zero"]
DecimalMark = Literal["point", "comma"]
_CHOICES = {
    "kind": get_args(Kind),
    "stamps": get_args(Side),
    "gaps": get_args(Gaps),
    "date_order": get_args(DateOrder),
    "decimal": get_args(DecimalMark),
}


def _rare(text: str, metavar: str | None = None) -> Any:
    return Option(help=text, metavar=metavar, rich_help_panel="If the file is ambiguous")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    tz: Annotated[
        str | None, Option(metavar="ZONE", help="Local time zone, such as Europe/Rome.")
    ] = None
    unit: Annotated[
        str | None, Option(help="Unit of the values, such as L, m3, L/s or, for pulses, '0.5 L'.")
    ] = None
    kind: Annotated[Kind | None, Option(help="What the values are.")] = None
    column: Annotated[str | None, Option(metavar="NAME", help="Read only this series.")] = None
    stamps: Annotated[Side | None, _rare("Which end of its interval a time names.")] = None
    gaps: Annotated[Gaps, _rare("Zero, if the logger writes rows only while water runs.")] = (
        "unknown"
    )
    date_order: Annotated[DateOrder | None, _rare("The order of day, month and year.")] = None
    decimal: Annotated[DecimalMark | None, _rare("The decimal mark.")] = None
    encoding: Annotated[str | None, _rare("The code page, such as cp1251.", "NAME")] = None
    sheet: Annotated[str | None, _rare("A workbook's sheet, by name or number.", "NAME")] = None
    time_column: Annotated[str | None, _rare("The column of dates or times.", "NAME")] = None
    meter_column: Annotated[str | None, _rare("The column that names the meter.", "NAME")] = None
    day_codes: Annotated[
        Path | None, _rare("Survalent day-of-week codes: holidays, and hours not to use.", "FILE")
    ] = None
    weather_columns: Annotated[
        str | None, _rare("Such as 'temperature=TMP (F),wind=WSP (mph),area=KGSP'.", "LIST")
    ] = None

    def __post_init__(self) -> None:
        """The command line checks its choices itself, but a program's would pass unnoticed."""
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"{name} must be {' or '.join(choices)}, not {value!r}")

    @property
    def zone(self) -> ZoneInfo:
        try:
            return ZoneInfo(self.tz or "UTC")
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise InputError(
                f"--tz {self.tz} is no time zone. Try one like Europe/Rome."
            ) from error
