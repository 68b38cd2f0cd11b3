"""AM or PM, and the offset from UTC, where they have columns of their own."""

import re

from models_export.reading import words
from models_export.reading.files.table import Row, Table
from models_export.reading.times.spelling import ZONE_HOURS

_HALF, _OFFSET = r"[ap]\.?m\.?", r"[-+]\d\d:?\d\d"
_TIME_WITH_HALF = r".*\d ?[ap]\.?m\b.*"
_TIME_WITH_ZONE = r".*:\d\d[.\d]* ?(z|[-+][\d:]+|[a-z]{3,4})"


def find_suffixes(table: Table) -> dict[int, bytes]:
    """Their columns, each with the text that joins its cells to the time of day."""
    columns, suffixes = table.sample[:50], {}
    halves = [index for index, cells in enumerate(columns) if are_halves(cells)]
    if halves and not any(_are(cells, _TIME_WITH_HALF) for cells in columns):
        suffixes[halves[0]] = b" "
    zones = [index for index, header in enumerate(table.headers[:50]) if words.ZONE.are(header)]
    if zones and not any(_are(cells, _TIME_WITH_ZONE) for cells in columns):
        cells = columns[zones[0]]
        if _are(cells, _OFFSET):
            suffixes[zones[0]] = b" utc"
        # One name all year may be a loose word for the zone, summer time included.
        elif len(set(cells) - {""}) > 1 and _are(cells, "|".join(ZONE_HOURS)):
            suffixes[zones[0]] = b" "
    return suffixes


def are_halves(cells: Row) -> bool:
    return _are(cells, _HALF)


def _are(cells: Row, pattern: str) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, cell, re.IGNORECASE)) for cell in cells) > len(cells)
