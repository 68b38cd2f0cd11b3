"""The time that each reading stands for."""

from dataclasses import dataclass, field, replace

import numpy as np

from firmware_py.local_time import DAY_S, HOUR_S
from models_export.series import Codes, Flags, Floats, Integers

_NEIGHBOURS, _BLOCK = 12, 100_000


@dataclass(frozen=True)
class Marks:
    """Runs of readings with one kind of fault, and the first value of each."""

    reason: str
    start_s: Integers
    end_s: Integers
    values: Floats

    @classmethod
    def of(
        cls, reason: str, rows: Flags, start_s: Integers, end_s: Integers, values: Floats
    ) -> list["Marks"]:
        if not rows.any():
            return []
        first, after = runs(rows)
        return [cls(reason, start_s[first], end_s[after - 1], values[first])]


def picked(rows: Flags) -> Flags | slice:
    """An index that copies nothing where all rows are wanted, as in most long files."""
    return slice(None) if rows.all() else rows


def runs(rows: Flags) -> tuple[Integers, Integers]:
    """Where each run of true rows starts, and the row after its end."""
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
    return edges[::2], edges[1::2]


@dataclass(frozen=True)
class Spans:
    """Mean rates or volumes, in the file's unit and in order of time. None overlaps the next."""

    start_s: Integers
    end_s: Integers
    values: Floats
    quality: Codes
    are_rates: bool
    step_s: int
    marks: list[Marks] = field(default_factory=list)
    are_held: bool = False  # Rates that did not change within their spans.

    @property
    def per_hour(self) -> Floats:
        if self.are_rates:
            return self.values
        flows = np.subtract(self.end_s, self.start_s, dtype=float)
        np.divide(HOUR_S, flows, out=flows)  # In place, since a year's column is 50 MB.
        return np.multiply(flows, self.values, out=flows)

    def only(self, rows: Flags) -> "Spans":
        if rows.all():
            return self
        start_s, end_s, values, quality = self.start_s, self.end_s, self.values, self.quality
        return replace(
            self,
            start_s=start_s[rows],
            end_s=end_s[rows],
            values=values[rows],
            quality=quality[rows],
        )

    def mark(self, reason: str, rows: Flags, quality: int) -> None:
        self.marks.extend(Marks.of(reason, rows, self.start_s, self.end_s, self.values))
        self.quality[rows] = np.maximum(self.quality[rows], quality)


def usual_step_s(time_s: Integers) -> int:
    rows = np.linspace(0, len(time_s) - 2, min(len(time_s) - 1, 100_000), dtype=np.int64)
    return int(np.quantile(time_s[rows + 1] - time_s[rows], 0.5, method="lower"))


def intervals(time_s: Integers, at_end: bool) -> tuple[Integers, Integers]:
    """Each reading reaches to the next, unless readings are missing between them."""
    if at_end:
        start_s, end_s = intervals(-time_s[::-1], at_end=False)
        return -end_s[::-1], -start_s[::-1]
    steps_s, usual_s = np.diff(time_s), usual_step_s(time_s)
    last_s = int(np.quantile(steps_s[-_NEIGHBOURS:], 0.25, method="lower"))
    has_new_beat = last_s > 1.5 * usual_s or last_s < usual_s / 1.5
    end_s = np.append(time_s[1:], time_s[-1] + (last_s if has_new_beat else usual_s))
    if steps_s.max() <= 1.5 * steps_s.min():
        return time_s, end_s
    long = np.flatnonzero(steps_s > 1.5 * steps_s.min())
    blocks = np.split(long, range(_BLOCK, len(long), _BLOCK))
    local_s = np.concatenate([_local_steps_s(steps_s, block, usual_s) for block in blocks])
    is_gap = steps_s[long] > 1.5 * local_s
    off_beat = abs(steps_s[long] / local_s - np.rint(steps_s[long] / local_s)) > 0.1
    if np.sum(is_gap & off_beat) > len(steps_s) / 8:  # The file keeps no beat at all.
        is_gap = steps_s[long] > 3 * np.quantile(steps_s, 0.9, method="lower")
        local_s[:], end_s[-1] = usual_s, time_s[-1] + usual_s
    end_s[long[is_gap]] = time_s[long[is_gap]] + local_s[is_gap]
    return time_s, end_s


def reaching_stated_ends(start_s: Integers, end_s: Integers, length_s: Integers) -> Integers:
    """After an outage one row may hold the water of many intervals, which only its end tells."""
    stated_s = (start_s + length_s)[:-1]
    short_s = start_s[1:] - stated_s
    if np.mean(short_s < -HOUR_S) > 0.1:
        return end_s  # Such ends are those of a report or a contract.
    # An end may name the last second, minute or day of its interval.
    stated_s += next((s for s in (1, 60, DAY_S) if np.mean(short_s == s) > 0.5), 0)
    reach_s = np.clip(stated_s, end_s[:-1], start_s[1:])
    return np.append(reach_s, end_s[-1])


def _local_steps_s(steps_s: Integers, rows: Integers, usual_s: int) -> Integers:
    """The beat around each row: a logger may have been set to another one halfway."""
    sides = []
    for offsets in (np.arange(-_NEIGHBOURS, 0), np.arange(1, _NEIGHBOURS + 1)):
        around = rows[:, None] + offsets
        steps = np.where(
            (around >= 0) & (around < len(steps_s)), steps_s.take(around, mode="clip"), usual_s
        )
        sides.append(np.sort(steps, axis=1)[:, _NEIGHBOURS // 4])
    return np.asarray(np.maximum(*sides))
