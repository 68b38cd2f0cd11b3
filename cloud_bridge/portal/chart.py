"""The geometry of a bar chart stacked by end use. A template draws it as SVG and as a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from cloud_bridge.api.units import Unit
from firmware_py.end_use.classes import END_USES


@dataclass(frozen=True)
class Column:
    """An hour or a day. `parts_ml` is by end use, and empty where end uses cannot be told."""

    label: str
    tick: str
    total_ml: int | None
    parts_ml: Sequence[int] = ()
    expected_ml: int | None = None
    band_ml: tuple[int, int] | None = None
    note: str = ""  # Why the value is not a plain measurement. Such a bar is drawn fainter.
    day: date | None = None  # If it is a whole one, whose hours a link then leads to.


@dataclass(frozen=True)
class Share:
    end_use: str
    volume_ml: int
    fraction: float


class Chart:
    """Positions are in percent of the plot, so that the drawing fits any width."""

    def __init__(self, columns: list[Column], unit: Unit, limit_ml: int | None = None) -> None:
        self.columns, self.limit_ml = columns, limit_ml
        self.width = 100 / len(columns)
        self.total_ml = sum(column.total_ml or 0 for column in columns)
        self.shares = shares_of([column.parts_ml for column in columns])
        self.has_values = any(column.total_ml is not None for column in columns)
        self.has_band = any(column.band_ml for column in columns)
        self.has_line = any(column.expected_ml is not None for column in columns)
        self.has_notes = any(column.note for column in columns)
        highest_ml = max(
            max(c.total_ml or 0, c.expected_ml or 0, *(c.band_ml or ()), limit_ml or 0)
            for c in columns
        )
        top = max(highest_ml / unit.ml, 4)
        step = _round_step(top / 6)
        steps = range(math.ceil(top / step) + 1)
        self._top_ml = steps[-1] * step * unit.ml
        self.ticks = [(self.y(i * step * unit.ml), _brief(i * step)) for i in steps]

    def y(self, volume_ml: float) -> float:
        return round(100 - 100 * max(volume_ml, 0) / self._top_ml, 2)

    def stack(self, column: Column) -> list[tuple[str, float, float]]:
        """(end use, top, height) of each part. A total without parts is one plain bar."""
        parts = zip(END_USES, column.parts_ml, strict=False)
        blocks, below_ml = [], 0
        for end_use, volume_ml in parts if column.parts_ml else [("plain", column.total_ml or 0)]:
            if volume_ml > 0:
                below_ml += volume_ml
                blocks.append((end_use, self.y(below_ml), round(100 - self.y(volume_ml), 2)))
        return blocks

    @property
    def line(self) -> str:
        """The path of the expected values: level across each column, broken where unknown."""
        path, pen = [], "M"
        for i, column in enumerate(self.columns):
            if column.expected_ml is not None:
                path.append(f"{pen}{i} {self.y(column.expected_ml)}h1")
            pen = "M" if column.expected_ml is None else "L"
        return "".join(path)

    @property
    def highest(self) -> Column:
        return max(self.columns, key=lambda column: column.total_ml or 0)


def unit_for(unit: Unit, *charts: Sequence[Column]) -> Unit:
    """One unit for all the charts of a page, so that they can be compared."""
    totals_ml = (sum(c.total_ml or c.expected_ml or 0 for c in columns) for columns in charts)
    return unit.fitting(max(totals_ml, default=0))


def add_up(parts_ml: Sequence[Sequence[int]]) -> list[int]:
    return [sum(volumes) for volumes in zip(*filter(None, parts_ml), strict=True)]


def shares_of(parts_ml: Sequence[Sequence[int]]) -> list[Share]:
    """The largest first. A trace is left out: a few drops named "leak" would only worry."""
    totals_ml = add_up(parts_ml)
    shares = [
        Share(end_use, volume_ml, volume_ml / sum(totals_ml))
        for end_use, volume_ml in zip(END_USES, totals_ml, strict=False)
        if volume_ml > sum(totals_ml) / 200
    ]
    return sorted(shares, key=lambda share: -share.volume_ml)


def _round_step(at_least: float) -> float:
    power = 10.0 ** math.floor(math.log10(at_least))
    return next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor >= at_least)


def _brief(amount: float) -> str:
    """The axis has room for five digits."""
    if amount < 1e5:
        return f"{amount:,g}"
    return f"{amount / 1e3:g}k" if amount < 1e6 else f"{amount / 1e6:,g}M"
