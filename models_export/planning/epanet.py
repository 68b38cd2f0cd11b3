"""Hourly demand as the [TIMES] and [PATTERNS] sections of an EPANET input file."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.forecast.outlook import Outlook
from models_export.methods.workings import file_stems
from models_export.series import Series

# EPANET counts seconds in a C long, which on Windows overflows after 68 years.
MOST_YEARS = 60
_PER_LINE = 12


def write_patterns(demands: Sequence[Series], zone: ZoneInfo, path: Path) -> None:
    """The series share their hours. A multiplier is a value over its series' mean."""
    path.write_text("".join(f"{line}\n" for line in _lines(demands, zone)), "ascii", "replace")


def write_forecasts(outlooks: Sequence[tuple[Series, Outlook]], zone: ZoneInfo, path: Path) -> None:
    demands = [
        Series(past.name, outlook.start_s, np.array(outlook.expected), unit=past.unit)
        for past, outlook in outlooks
    ]
    write_patterns(demands, zone, path)


def _lines(demands: Sequence[Series], zone: ZoneInfo) -> Iterator[str]:
    start = datetime.fromtimestamp(demands[0].start_s, zone)
    yield f"; Hourly demand from {start.isoformat()}"
    yield "[TIMES]"
    yield f"Duration {len(demands[0].values) - 1}:00"  # To the start of the last hour.
    yield "Pattern Timestep 1:00"
    yield "Pattern Start 0:00"
    yield f"Start ClockTime {start.hour % 12 or 12}:{start:%M} {'AM' if start.hour < 12 else 'PM'}"
    yield ""
    yield "[PATTERNS]"
    for pattern, series in zip(file_stems(demands), demands, strict=True):
        base = float(f"{series.values.mean():.6g}")
        note = f"base demand {base:g} {series.unit}".strip() + f", for {series.name}"
        yield ";" + " ".join(note.replace("³", "3").split())[:200]
        multipliers = [f"{value:.5f}" for value in series.values / (base or 1)]
        for first in range(0, len(multipliers), _PER_LINE):
            yield " ".join([pattern, *multipliers[first : first + _PER_LINE]])
