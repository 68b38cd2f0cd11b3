"""Results as CSV."""

import sys
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd


def iso_times(times_s: Iterable[int], zone: ZoneInfo) -> list[str]:
    return [datetime.fromtimestamp(time_s, zone).isoformat() for time_s in times_s]


def as_text(cell: str) -> str:
    """A name that a spreadsheet would run as a formula gets an apostrophe in front."""
    return f"'{cell}" if cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def write_csv(rows: pd.DataFrame, out: Path | None) -> None:
    texts = {str(n): rows[n].map(as_text) for n in rows if pd.api.types.is_string_dtype(rows[n])}
    rows.assign(**texts).to_csv(
        out or sys.stdout, index=False, float_format="%.8g", lineterminator="\n"
    )
