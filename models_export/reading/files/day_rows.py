"""Tables with a row for each day, and a column for each of its intervals."""

import re
from collections.abc import Iterator

from models_export.reading import words
from models_export.reading.columns.numbers import is_number
from models_export.reading.files.table import Row, Table
from models_export.reading.times.spelling import is_clock, is_date
from models_export.reading.units import unit_in

_NUMBERED = re.compile(r"(?i)(?:he?|hr|hour|hora|ora|period|interval)?[ _]?(\d\d?)")
_UNIT = re.compile(r" ?[(\[].*")


def by_interval(table: Table) -> Table:
    """Such a table with a row for each interval, and any other as it is."""
    slots = _slots([_UNIT.sub("", header) for header in table.headers])
    if len(slots) < 12:
        return table
    dates = [cell for cells in table.sample for cell in cells if is_date(cell)]
    if any(re.search(r"[1-9]\d?:\d\d", cell) for cell in dates):
        return table  # Rows with a time of day: the columns are numbered meters.
    table.findings.note("Format", f"a day in each row, in {len(slots)} columns")
    kept = [
        i
        for i, header in enumerate(table.headers)
        if i not in slots
        and (words.METER.are(header) or not any(map(is_number, table.sample[i])) or i == 0)
    ]

    def rows() -> Iterator[Row]:
        for row in table.rows():
            # The last columns serve only the longest days.
            last = max((column for column in slots if row[column]), default=-1)
            for column, slot in slots.items():
                yield [*(row[i] for i in kept), slot, row[column]] if column <= last else []

    unit = unit_in(table.headers[min(slots)]).name
    headers = [*(table.headers[i] for i in kept), "hour", f"usage ({unit})" if unit else "usage"]
    return Table.of(table.findings, headers, rows(), titles=table.titles)


def _slots(headers: Row) -> dict[int, str]:
    """The columns that are named for a time of day, and that time."""
    matches = enumerate(map(_NUMBERED.fullmatch, headers))
    numbered = {index: int(match[1]) for index, match in matches if match}
    numbers, count = list(numbered.values()), len(numbered)
    if numbers in (list(range(24)), list(range(1, 25)), list(range(1, 26))):
        return {index: str(hour) for index, hour in numbered.items()}
    if count in (48, 96) and numbers == list(range(1, count + 1)):
        minutes = {index: (number - 1) * 24 * 60 // count for index, number in numbered.items()}
        return {index: f"{minute // 60}:{minute % 60:02}" for index, minute in minutes.items()}
    clocks = {index: header for index, header in enumerate(headers) if is_clock(header)}
    if clocks and re.fullmatch(r"00?:00(:00)?|12:00(:00)? ?AM", clocks[max(clocks)]):
        clocks[max(clocks)] = "24:00"
    return clocks
