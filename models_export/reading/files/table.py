"""Rows of cells under one header: what every format is turned into."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from models_export.reading.findings import Findings, listed, quoted
from models_export.reading.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from models_export.reading.options import Side
from models_export.reading.words import fold

Row = list[str]

_DIGIT = re.compile(r"^(?!#).*?\d")
_CHUNK_CELLS, _CHUNK_ROWS = 1_000_000, 32_768  # So that a column of times stays in the cache.
_MAX_CELL_LETTERS = 300
SPARE_COLUMNS = 2
_WHOLE_SAMPLE_BYTES, _SAMPLE_PLACES = 60_000, 30


@dataclass
class Table:
    """The rows are `text[start:end]`, and the first of them is the file's line `first_line`.

    `units` has a row of units, if there was one, and `titles` the lines above the header. The
    last fields hold what a format says about its content.
    """

    findings: Findings
    headers: Row
    text: bytes
    delimiter: str
    start: int
    end: int
    first_line: int
    units: dict[int, str] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    format: str = ""
    decimal: str | None = None
    stamps: Side | None = None

    def __post_init__(self) -> None:
        self.line_count = self.text.count(b"\n", self.start, self.end) + 1
        sizes = {
            "columns": (len(self.headers), MAX_COLUMNS),
            "rows": (self.line_count, MAX_ROWS),
            "cells": (self.line_count * len(self.headers), MAX_CELLS),
        }
        for what, (count, limit) in sizes.items():
            if count > limit:
                raise self.findings.error(f"it has more than the limit of {limit:,} {what}")

    @classmethod
    def of(
        cls, findings: Findings, headers: Row, rows: Iterable[Sequence[object]], **traits: Any
    ) -> "Table":
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(rows)
        data = text.getvalue().encode(errors="replace")
        return cls(findings, headers, data, ",", 0, len(data), **{"first_line": 1, **traits})

    def index_of(self, name: str) -> int:
        for same in (str, fold):
            for index, header in enumerate(self.headers):
                if same(header) == same(name):
                    return index
        raise self.findings.error(f"there is no column {quoted(name)}, only {listed(self.headers)}")

    def cell(self, line: int, column: int) -> str:
        start = self.start
        for _ in range(line - self.first_line):
            start = self.text.find(b"\n", start) + 1
        return next(self._rows(*self._whole_lines(start, 0)))[column]

    def rows(self) -> Iterator[Row]:
        """Every row, slowly."""
        return self._rows(self.start, self.end)

    @cached_property
    def sample(self) -> list[Row]:
        """The cells of each column, in rows from all over the file."""
        size = self.end - self.start
        pieces = [(self.start, self.end)]
        if size > _WHOLE_SAMPLE_BYTES:
            length = _WHOLE_SAMPLE_BYTES // _SAMPLE_PLACES
            places = (i * (size - length) // (_SAMPLE_PLACES - 1) for i in range(_SAMPLE_PLACES))
            pieces = [self._whole_lines(self.start + place, length) for place in places]
        rows = [row for piece in pieces for row in self._rows(*piece) if any(row)]
        return [[row[i] for row in rows] for i in range(len(self.headers))]

    def _whole_lines(self, start: int, length: int) -> tuple[int, int]:
        end = self.text.find(b"\n", start + length, self.end)
        start = max(self.start, self.text.rfind(b"\n", 0, start) + 1)
        return start, self.end if end < 0 else end

    def _rows(self, start: int, end: int) -> Iterator[Row]:
        for line in self.text[start:end].decode(errors="replace").split("\n"):
            row = split(line, self.delimiter)
            yield row + [""] * (len(self.headers) - len(row))

    def chunks(self, types: dict[int, str | None], decimal: str) -> Iterator[pd.DataFrame]:
        """Every row, quickly, indexed by its line. A type of None is numbers where possible."""
        width = len(self.headers)
        if len(next(self._rows(*self._whole_lines(self.start, 0)))) > width + SPARE_COLUMNS:
            raise self.too_many_cells(self.first_line)  # pandas would cut the first row short.
        all_types = dict.fromkeys(range(width + SPARE_COLUMNS), "S1") | types
        empty: dict[Any, list[str]] = {i: [""] for i, kind in types.items() if kind is None}
        stream = io.BufferedReader(_Slice(memoryview(self.text)[self.start : self.end]))
        try:
            for chunk in pd.read_csv(
                stream,
                sep=self.delimiter,
                header=None,
                names=list(all_types),
                index_col=False,
                dtype={index: kind for index, kind in all_types.items() if kind},
                decimal=decimal,
                keep_default_na=False,
                na_values=empty,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
                chunksize=min(_CHUNK_ROWS, _CHUNK_CELLS // len(all_types)),
                encoding_errors="replace",
            ):
                chunk.index += self.first_line
                yield chunk
        except pd.errors.ParserError as error:
            raise self._damage() from error

    def _damage(self) -> Exception:
        for line, row in enumerate(self.rows(), self.first_line):
            if len(row) > len(self.headers) + SPARE_COLUMNS:
                return self.too_many_cells(line)
        lines = enumerate(self.text[self.start : self.end].split(b"\n"), self.first_line)
        unclosed = next((line for line, text in lines if text.count(b'"') % 2), None)
        return self.findings.error("a quotation mark is never closed", unclosed)

    def too_many_cells(self, line: int) -> Exception:
        hint = " A number with a comma in it needs quotes." if self.delimiter == "," else ""
        cause = f"the row has more cells than the header.{hint}"
        return self.findings.error(cause, line)


def cell_at(row: Row, index: int) -> str:
    return row[index] if index < len(row) else ""


def mostly(cells: Row, test: Callable[[str], bool]) -> bool:
    """Whether most of the cells that have a digit pass the test."""
    telling = [cell for cell in cells[:: len(cells) // 100 + 1] if _DIGIT.search(cell)]
    telling = telling or [cell for cell in cells if _DIGIT.search(cell)][:100]
    return 2 * sum(map(test, telling)) > len(telling)


def split(line: str, delimiter: str) -> Row:
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    else:
        cells = line.split(delimiter)
    return [cell.strip()[:_MAX_CELL_LETTERS] for cell in cells]


class _Slice(io.RawIOBase):
    """Part of a text as a stream, without a copy that may be a gigabyte."""

    def __init__(self, view: memoryview) -> None:
        self._view = view

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        count = min(len(buffer), len(self._view))
        buffer[:count], self._view = self._view[:count], self._view[count:]
        return count
