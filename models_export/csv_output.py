"""Results as CSV."""

import io
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import TextIO
from zoneinfo import ZoneInfo

import pandas as pd


def iso_times(times_s: Iterable[int], zone: ZoneInfo) -> list[str]:
    return [datetime.fromtimestamp(time_s, zone).isoformat() for time_s in times_s]


def as_text(cell: str) -> str:
    """A name that a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_csv(
    rows: pd.DataFrame | Iterable[pd.DataFrame], out: Path | None, digits: int = 8
) -> None:
    """Several tables with the same columns are written as one, without holding them all."""
    with _opened(out) as file:
        for number, table in enumerate([rows] if isinstance(rows, pd.DataFrame) else rows):
            is_text = pd.api.types.is_string_dtype
            texts = {str(name): table[name].map(as_text) for name in table if is_text(table[name])}
            table.assign(**texts).to_csv(
                file,
                header=not number,
                index=False,
                float_format=f"%.{digits}g",
                lineterminator="\n",
            )


def _opened(out: Path | None) -> AbstractContextManager[TextIO]:
    if out and str(out) != "-":
        return out.open("w", encoding="utf-8", newline="")
    return nullcontext(standard_output())


def standard_output() -> TextIO:
    """In UTF-8 whatever the locale, since a name may be in any script."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    return sys.stdout
