"""Columns of numbers, read with the decimal mark that the whole file shows."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from models_export.reading import words
from models_export.reading.columns.numbers import decimal_marks, is_word, parse_number
from models_export.reading.files.table import Table
from models_export.reading.findings import Ambiguous, counted, listed, quoted
from models_export.reading.options import ReadOptions
from models_export.reading.units import parse_unit, unit_in
from models_export.series import Floats

# With a mark that no number has, pandas converts whole numbers and leaves the rest as text.
_NO_MARK = "\x7f"
_AMERICAN = re.compile(r"\d ?[AP]M\b|gal\b|ft³|CCF")
_ABSURD = 1e30  # A float register that was never written reads as 3.4e38.
_MARKS = {"point": ".", "comma": ",", None: None}


class NumberColumns:
    """Takes a table's chunks. While the mark is in doubt, their text is kept until the end."""

    def __init__(self, table: Table, indexes: list[int], options: ReadOptions) -> None:
        self._table, self._findings, self._options = table, table.findings, options
        self._mark = _MARKS[options.decimal] or table.decimal or self._mark_in_sample(indexes)
        self._pieces: dict[int, list[Floats | pd.Series]] = {index: [] for index in indexes}
        self._words: Counter[str] = Counter()
        self.units: dict[int, str] = {}  # Those typed beside the numbers.

    @property
    def mark_for_pandas(self) -> str:
        return self._mark or _NO_MARK

    def _mark_in_sample(self, indexes: list[int]) -> str | None:
        columns = [set(self._table.sample[index]) for index in indexes[:50]]
        if self._table.delimiter == "," and not any("," in c for cells in columns for c in cells):
            return "."
        proven = set().union(*(decimal_marks(cells)[0] for cells in columns))
        return proven.pop() if len(proven) == 1 else None

    def add(self, chunk: pd.DataFrame) -> None:
        for index, pieces in self._pieces.items():
            cells = chunk[index]
            if cells.dtype.kind in "iuf":
                pieces.append(cells.to_numpy(float))
            else:
                cells = cells.astype(str)
                pieces.append(self._parse(index, cells, self._mark) if self._mark else cells)

    def finish(self) -> dict[int, Floats]:
        texts = {
            index: {c for p in pieces if isinstance(p, pd.Series) for c in p.dropna().unique()}
            for index, pieces in self._pieces.items()
        }
        marks = {index: decimal_marks(sorted(cells)) for index, cells in texts.items()}
        in_file = set().union(*(proven for proven, _ in marks.values()))
        columns, used = {}, {self._mark, *in_file}
        for index, pieces in self._pieces.items():
            proven, doubtful = marks[index][0] or in_file, marks[index][1]
            mark = self._guess(index, doubtful[0], proven) if doubtful else "."
            used.add(mark if doubtful else None)
            parsed = [
                self._parse(index, p, mark) if isinstance(p, pd.Series) else p for p in pieces
            ]
            values = columns[index] = np.concatenate(parsed)
            values[(values > _ABSURD) | (values < -_ABSURD)] = np.nan
            pieces.clear()
        self._report("," in used)
        return columns

    def _guess(self, index: int, cell: str, proven: set[str]) -> str:
        """For a column in which every number with a mark looks like 1.234 or 1,234."""
        if len(proven) == 1:
            return min(proven)
        table, mark = self._table, cell[-4]
        first_row = " ".join(cells[0] for cells in table.sample)
        dotted_dates = re.search(r"\b\d\d?\.\d\d?\.\d\d", first_row)
        unit = (
            parse_unit(self._options.unit or "")
            if self._options.unit
            else unit_in(table.headers[index])
        )
        if not proven and mark == "," and dotted_dates:
            return ","  # Where dates have dots, decimals have commas.
        if not proven and mark == "," and _AMERICAN.search(f"{first_row} {unit.name}"):
            return "."
        # Rates and cubic metres have decimals, where litres and gallons are mostly whole.
        if not proven and mark == "." and not dotted_dates and (unit.per_s or unit.ml in (0, 1e6)):
            if table.delimiter != ",":
                doubt = "is read with a decimal point. If that is wrong, pass --decimal comma."
                self._findings.warn(f"{quoted(cell)} {doubt}")
            return "."
        meanings = f"{cell.replace(mark, '')} or about {round(float(cell.replace(',', '.')))}"
        cause = f"{quoted(cell)} in {quoted(table.headers[index])} could be {meanings}"
        raise Ambiguous(self._findings.at(None, f"{cause}. Pass --decimal point or comma."))

    def _parse(self, index: int, cells: pd.Series, mark: str) -> Floats:
        codes, distinct = pd.factorize(cells)
        plain = distinct if mark == "." else distinct.str.replace(".", "?").str.replace(",", ".")
        values = np.append(
            pd.to_numeric(plain.to_series(), errors="coerce").to_numpy(float), np.nan
        )
        counts = np.bincount(codes + 1, minlength=len(distinct) + 1)[1:]
        for code in np.flatnonzero(np.isnan(values[:-1])).tolist():
            cell = distinct[code].strip()
            number = parse_number(cell, mark)
            if number is None and is_word(cell):
                self._words[cell] += int(counts[code])
                continue
            factor = self._factor(index, number[1]) if number else 0
            if number is None or not factor:
                fault = (
                    f"is not in {self.units[index]} as those above" if number else "is not a number"
                )
                cause = f"{quoted(cell)} in {quoted(self._table.headers[index])} {fault}"
                raise self._findings.error(cause, int(cells.index[(codes == code).argmax()]))
            values[code] = number[0] * factor
        return np.asarray(values[codes])

    def _factor(self, index: int, unit: str) -> float:
        """From a cell's unit to its column's, or 0. A dashboard writes 980 L, and then 1.02 kL."""
        if not unit:
            return 1
        if index not in self.units:
            stated = unit_in(self._table.headers[index])
            self.units[index] = stated.name if stated.ml else unit
        own, usual = parse_unit(unit), parse_unit(self.units[index])
        if own.ml and usual.ml and own.per_s == usual.per_s:
            return own.ml / usual.ml
        return float(own == usual)

    def _report(self, has_decimal_commas: bool) -> None:
        if has_decimal_commas:
            self._findings.note("Numbers", "decimal commas")
        self._words.pop("", 0)
        if self._words:
            cells = counted(self._words.total(), "cell")
            self._findings.note("Numbers", f"{cells} without a value: {listed(list(self._words))}")
        if unusual := [word for word in self._words if not words.MISSING.are(word)]:
            self._findings.warn(f"cells with {listed(unusual)} are taken as missing")
