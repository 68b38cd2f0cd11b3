"""Finds the table in a text: its delimiter, its header, and the titles and footers around it."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import zip_longest

from models_export.reading.columns.numbers import is_number
from models_export.reading.files.header import find_header
from models_export.reading.files.table import Row, Table, cell_at, split
from models_export.reading.findings import Findings, counted, quoted
from models_export.reading.limits import MAX_COLUMNS
from models_export.reading.times.spelling import is_clock, is_date

_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_HEAD_BYTES, _HEAD_LINES = 1 << 20, 300

_BROKEN_ROW = re.compile(
    rb'(?m)^(?=(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+"[^"\n]*+\n)'  # A line with an odd number of quotes
    rb'(?:[^"\n]*+(?<![^,;\t|\n])"(?:[^"]|""){0,2000}+"(?=[,;\t|\n]|\Z))++'
)

_MAX_SIDEWAYS_BYTES = 10**8

RowTest = Callable[[Row], bool]


def find_table(text: bytes, findings: Findings, needs_values: bool = True) -> Table:
    if text.isspace() or not text:
        raise findings.error("the file is empty")
    text = _without_breaks_in_cells(text) if b'"' in text else text
    lines = _head(text)
    delimiter = _delimiter(lines, needs_values)
    spaced = delimiter is None
    if delimiter is None:
        text, delimiter = _respaced(text, lines)
        lines = _head(text)
    rows = [split(line, delimiter) for line in lines]
    if needs_values and _runs_sideways(rows) and len(text) < _MAX_SIDEWAYS_BYTES:
        findings.note("Format", "a series in each row")
        return find_table(_transposed(text, delimiter), findings)
    if max(map(len, rows)) > MAX_COLUMNS:
        raise findings.error(f"it has more than the limit of {MAX_COLUMNS:,} columns")
    is_data = _data_test(rows)
    first = _first_data_row(rows, is_data, needs_values)
    if first is None:
        shown = quoted(next((line for line in lines if line.strip()), ""))
        what = "a date and a value" if needs_values else "a date"
        raise findings.error(f"no row has {what}. Dates need a year. The file begins {shown}.")
    data = [row for row in rows[first:] if is_data(row)]
    headers, units, top = find_header(rows[:first], data, spaced)
    for lost in (i for i in range(top + 1, first) if _looks_like_data(rows[i])):
        findings.warn(f"{quoted(lines[lost])} is not part of the table, and is left out", lost + 1)
    start = sum(len(line) + 1 for line in text[:_HEAD_BYTES].split(b"\n")[:first])
    width = min(map(len, data[:-1] or data)) if needs_values else 0
    end = _end_of_data(text, start, delimiter, is_data, width, findings)
    titles = [line for line in lines[:top] if line.strip(f'{delimiter} "')]
    if titles:
        findings.note("Left out", f"{counted(len(titles), 'line')} above the table")
    if not findings.facts.get("Format", "").startswith("xlsx"):
        findings.note("Format", f"text with {'spaces' if spaced else _DELIMITERS[delimiter]}")
    table = Table(findings, headers, text, delimiter, start, end, first + 1, units, titles)
    if delimiter == "," and top < first:
        _check_for_split_numbers(table, rows[top], data)
    return table


def _check_for_split_numbers(table: Table, header: Row, data: list[Row]) -> None:
    """Where rows end with an empty cell, the 5 of an unquoted 12,5 would slip into it unseen."""
    usual = Counter(map(len, data)).most_common(1)[0][0]
    width = max(len(header), usual) if header[-1] else len(header)
    whole = [row for row in data if len(row) == width] or [header]
    filled = Counter(i for row in whole for i, cell in enumerate(row) if cell)
    empty = 1 + max((i for i in filled if 2 * filled[i] > len(whole)), default=0)
    if empty >= width or table.text.count(b",", table.start, table.end) == table.line_count * (
        width - 1
    ):
        return
    longer = re.compile(rb"(?m)^(?:[^,\n]*+,){%d}.*+" % width)
    for match in longer.finditer(table.text, table.start, table.end):
        row = split(match[0].decode(errors="replace"), ",")
        if len(row) > width and row[empty].isdigit():
            line = table.first_line + table.text.count(b"\n", table.start, match.start())
            raise table.too_many_cells(line)


def _without_breaks_in_cells(text: bytes) -> bytes:
    """A wrapped header or note becomes one line. Empty lines keep the others' numbers."""

    def joined(row: re.Match[bytes]) -> bytes:
        return b"\n" * row[0].count(b"\n") + row[0].replace(b"\n", b" ")

    return _BROKEN_ROW.sub(joined, text)


def _head(text: bytes) -> list[str]:
    lines = text[:_HEAD_BYTES].decode(errors="replace").split("\n")
    return lines[: min(_HEAD_LINES, max(1, len(lines) - (len(text) > _HEAD_BYTES)))]


def _delimiter(lines: list[str], needs_values: bool = True) -> str | None:
    """The one that sets a date apart in most rows, or failing that, two numbers."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = [split(line, delimiter)[:50] for line in lines if delimiter in line]
        dated = sum(len(row) > 1 and any(map(is_date, row)) for row in rows)
        # "5 Jan 2021, 10:00;3" has a date before its comma, but no number after it.
        numbers = 1 if dated or not needs_values else 2
        return dated, sum(len(row) > 1 and _numbers(row) >= numbers for row in rows)

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS}
    best = max(scores, key=lambda d: (scores[d][0] and sum(scores[d]), scores[d][1], d != ","))
    otherwise = sum(any(map(is_date, (line, *line.split()[:9]))) for line in lines)
    is_dated_otherwise = not scores[best][0] and 2 * otherwise >= max(1, sum(map(bool, lines)))
    return best if any(scores[best]) and not is_dated_otherwise else None


def _respaced(text: bytes, lines: list[str]) -> tuple[bytes, str]:
    """Rows that are wrapped in quotes, have one cell, or are aligned with spaces."""
    inner = [line[1:-1] for line in lines if len(line) > 1 and line[0] == line[-1] == '"']
    if inner and (delimiter := _delimiter(inner)):
        return re.sub(rb'(?m)^"(.*)"$', rb"\1", text).replace(b'""', b'"'), delimiter
    if sum(is_date(line.strip()) for line in lines) * 2 >= sum(map(bool, lines)):
        return text, "\t"
    text = re.sub(rb"(?m)^[ \t]+", b"", text)
    return re.sub(rb"(?<![ \t])[ \t]++(?![(\[]|[AP]M\b)", b"\t", text), "\t"


def _runs_sideways(rows: list[Row]) -> bool:
    dates = [sum(map(is_date, row[:12])) for row in rows]
    return sum(count > 5 for count in dates) == 1 and sum(map(bool, dates)) < 3


def _transposed(text: bytes, delimiter: str) -> bytes:
    rows = [split(line, delimiter) for line in text.decode().split("\n")]
    width = max(map(len, rows))
    columns = zip_longest(*(row for row in rows if 2 * len(row) > width), fillvalue="")
    return "".join("\t".join(column) + "\n" for column in columns).encode()


def _numbers(row: Row) -> int:
    return sum(map(is_number, row[:50]))


def _looks_like_data(row: Row) -> bool:
    return _numbers(row) > 0 and sum(cell[:1].isdigit() for cell in row) > 1


def _data_test(rows: list[Row]) -> RowTest:
    dated = Counter(i for row in rows for i, cell in enumerate(row[:50]) if is_date(cell))
    clocks = Counter(i for row in rows for i, cell in enumerate(row[:50]) if is_clock(cell))
    count = max(dated.values(), default=0)
    if not count or 3 * count < sum(_numbers(row) >= 2 for row in rows) * (not clocks):
        # The times are numbers too. The row before may be a header of numbered meters.
        numeric = Counter(i for row in rows for i, cell in enumerate(row[:50]) if is_number(cell))
        most = max(numeric.values(), default=0)
        sure = [i for i in sorted(numeric) if numeric[i] >= most - 1]
        return lambda row: bool(sure) and all(is_number(cell_at(row, i)) for i in sure[:1])
    column = min(i for i in dated if dated[i] >= 0.8 * count)

    def is_data(row: Row) -> bool:
        cell = cell_at(row, column)
        return is_date(cell) if cell else any(is_clock(cell_at(row, i)) for i in clocks)

    return is_data


def _first_data_row(rows: list[Row], is_data: RowTest, needs_values: bool) -> int | None:
    """A title may hold a date too, but not in two rows running that also hold numbers."""
    filled = [i for i, row in enumerate(rows) if any(row) and (is_data(row) or row[0][:1] != "#")]
    data = [is_data(rows[i]) for i in filled]
    with_values = [k for k, i in enumerate(filled) if data[k] and _numbers(rows[i])]
    followed = [k for k in with_values if all(data[k + 1 : k + 2])]
    runs = [k for k in range(len(data)) if data[k : k + 4] == [True] * len(data[k : k + 4])]
    choices = (followed or with_values or runs) if needs_values else runs or with_values
    if not choices and not any(data):
        return None
    first = choices[0] if choices else data.index(True)
    while first and data[first - 1]:
        first -= 1
    return filled[first]


def _end_of_data(
    text: bytes, start: int, delimiter: str, is_data: RowTest, width: int, log: Findings
) -> int:
    end = len(text)
    footers: list[str] = []
    while len(footers) < _HEAD_LINES:
        line_start = max(start, text.rfind(b"\n", start, end) + 1)
        line = text[line_start:end].decode(errors="replace")
        row = split(line, delimiter)
        is_cut_short = end == len(text) and len(row) < width
        if line_start == start or (is_data(row) and not is_cut_short):
            break
        end = line_start - 1
        if any(row):
            footers.append(line)
            if row[0][:1].isdigit() or _looks_like_data(row) or len(footers) > 20:
                log.warn(f"a row at the end is not whole, and is left out: {quoted(line)}")
    if len(footers) == _HEAD_LINES:
        return len(text)  # No footer is so long: let the fault be found and named.
    if footers:
        log.note("Left out", f"{counted(len(footers), 'line')} below the table")
    return end
