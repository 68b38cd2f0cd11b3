"""The geometry of an hourly bar chart, stacked by end use. A template draws it as SVG."""

import math
from dataclasses import dataclass
from datetime import datetime

from firmware_py.end_use.classes import END_USES


@dataclass(frozen=True)
class Column:
    """One hour. `parts_ml` is by end use, and empty if the hour is unknown."""

    start: datetime
    parts_ml: list[int]
    expected_ml: int | None = None
    band_ml: tuple[int, int] | None = None


class Chart:
    """Heights are in percent of the plot, so that the drawing fits any width."""

    def __init__(self, columns: list[Column]) -> None:
        self.columns = columns
        tops = [max(sum(c.parts_ml), c.band_ml[1] if c.band_ml else 0) for c in columns]
        step_ml = _round_step(max([*tops, 4000]) / 4)
        self.ticks_ml = list(range(0, max([*tops, 1]) + step_ml, step_ml))

    def y(self, volume_ml: int) -> float:
        return round(100 - 100 * volume_ml / self.ticks_ml[-1], 2)

    def stack(self, column: Column) -> list[tuple[str, float, float]]:
        """(end use, top, height) of each part."""
        blocks, below_ml = [], 0
        for end_use, volume_ml in zip(END_USES, column.parts_ml, strict=False):
            if volume_ml:
                below_ml += volume_ml
                blocks.append((end_use, self.y(below_ml), 100 - self.y(volume_ml)))
        return blocks

    def totals_ml(self) -> dict[str, int]:
        return {
            end_use: sum(column.parts_ml[i] for column in self.columns if column.parts_ml)
            for i, end_use in enumerate(END_USES)
        }


def _round_step(at_least: float) -> int:
    power = 10 ** math.floor(math.log10(at_least))
    return int(next(power * factor for factor in (1, 2, 5, 10) if power * factor >= at_least))
