"""The names and units of a table's columns, from the rows above its data."""

import re
import unicodedata
from collections import Counter

from models_export.reading import words
from models_export.reading.files.table import Row, cell_at
from models_export.reading.times.spelling import is_clock, is_date
from models_export.reading.units import is_unit

_MAX_HEADER_ROWS = 4


def find_header(above: list[Row], data: list[Row], spaced: bool) -> tuple[Row, dict[int, str], int]:
    """The names, the units, and the number of the first row that they take."""
    used = {i for row in data for i, cell in enumerate(row) if cell}
    width = max(used) + 1
    filled = [i for i, row in enumerate(above) if _says_something(row)][-_MAX_HEADER_ROWS:]
    block: list[int] = []
    for i in reversed(filled):
        cells = sum(map(bool, above[i]))
        is_units = not block and _is_units(above[i])
        if not is_units and (cells < min(2, len(used)) and not any(above[i][1:])):
            break
        if block and i != block[0] - 1:
            break
        block.insert(0, i)
    named = [i for i in block if not _is_units(above[i])] or block
    if not named:
        width = max(map(len, data))
        return [f"column {i + 1}" for i in range(width)], {}, len(above)
    timed = [i for i in named if any(cell in words.TIME for cell in above[i])]
    top = max(timed[-1:] + named[-1:], key=lambda i: sum(map(bool, above[i])))
    names = _aligned(above[top], data, width, spaced)
    if width <= len(names):
        names += [""] * (max(map(len, data)) - len(names))  # For delimiters at the rows' ends.
    units: dict[int, str] = {}
    for i in (i for i in block if i > top):
        for index, cell in enumerate(above[i][: len(names)]):
            if is_unit(cell) or (_is_units(above[i]) and cell.strip("-")):
                units.setdefault(index, cell.strip("[]()"))
            elif not names[index]:
                names[index] = cell
    groups = above[top - 1] if top - 1 in block else []
    return _distinct(names, groups), units, top


def _says_something(row: Row) -> bool:
    """Not a rule of dashes, nor a lone "Time" beneath the rows that name the meters."""
    is_lone_time = len(row) > 1 and not any(row[1:]) and words.TIME.are(row[0])
    return any(row) and not is_lone_time and not re.fullmatch(r"[-+=:]{8,}", "".join(row))


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    if cells[0] == "TS" or (words.UNIT.are(row[0]) and any(map(is_unit, cells))):  # TS: Campbell
        return True
    if any(words.TIME.are(cell) for cell in cells):
        return False
    marked = [is_unit(cell) or cell == "-" or cell[0] + cell[-1] in ("[]", "()") for cell in cells]
    return all(marked) or (all(marked[1:]) and bool(re.search("(?i)yy|hh|utc", cells[0])))


def _aligned(names: Row, data: list[Row], width: int, spaced: bool) -> Row:
    """R leaves out the name of its row numbers, and a space may part a date from its time."""
    if len(names) == width - 1 and names[0] in words.TIME:
        if is_date(cell_at(data[0], 1)):
            return ["", *names]
        if is_clock(cell_at(data[0], 1)):
            return [names[0], "clock", *names[1:]]
    if spaced and len(names) > width:
        return [*names[: width - 1], " ".join(names[width - 1 :])]
    return list(names)


def _distinct(names: Row, groups: Row) -> Row:
    """Columns of one name are told apart by the row above, or else by their position."""
    counts, group, distinct = Counter(names), "", []
    for index, name in enumerate(names):
        group = cell_at(groups, index) or group
        if counts[name] > 1 or not name:
            name = f"{group if name else cell_at(groups, index)} {name}".strip()
        name = unicodedata.normalize("NFC", " ".join(name.split()))
        distinct.append(f"{name} #{index + 1}" if name and name in distinct else name)
    return distinct
