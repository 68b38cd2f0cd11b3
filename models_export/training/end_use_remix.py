"""Makes more weeks of a labelled home out of its own draws.

A few weeks hold too few showers to learn from, and fewer overlaps: a net would learn them by heart.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from firmware_py.local_time import DAY_S, HOUR_S
from models_export.series import Floats, Integers, Label, Trace
from models_export.training.end_use_lessons import usual_step_s

_BY_HAND = {"shower", "tap", "bathtub"}
_BY_PEOPLE = _BY_HAND | {"toilet"}
_MAX_DAYS = 45
_DAY_SHIFT_S, _DRAW_SHIFT_S = 2400, 120
_LONGER, _STRONGER = 0.15, 0.075


@dataclass(frozen=True)
class _Stretch:
    """Labels that overlap, and the readings beneath them."""

    start_s: int
    volumes_ml: Integers
    labels: list[Label]


class Remixer:
    def __init__(self, trace: Trace, labels: Sequence[Label]) -> None:
        self._zone, self._origin_s = trace.zone, int(trace.start_s[0])
        self._step_s = usual_step_s(trace)
        self._pulse_ml = int(trace.volume_ml[trace.volume_ml > 0].min())
        days = defaultdict(list)
        for stretch in self._stretches(trace, labels):
            days[(stretch.start_s - self._origin_s) // DAY_S].append(stretch)
        self._days = list(days.items())

    def _stretches(self, trace: Trace, labels: Sequence[Label]) -> Iterator[_Stretch]:
        used = trace.volume_ml > 0
        edges_s = np.column_stack([trace.start_s[used], trace.end_s[used]]).ravel().astype(float)
        totals_ml = np.repeat(np.append(0.0, trace.volume_ml[used].cumsum()), 2)[1:-1]
        groups: list[tuple[int, int, list[Label]]] = []
        for label in sorted(labels, key=lambda label: label.start_s):
            start_s = label.start_s - (label.start_s - self._origin_s) % self._step_s
            end_s = label.end_s + (self._origin_s - label.end_s) % self._step_s
            group: list[Label] = []
            if groups and start_s < groups[-1][1]:
                start_s, last_s, group = groups.pop()
                end_s = max(end_s, last_s)
            group.append(label)
            groups.append((start_s, end_s, group))
        for start_s, end_s, group in groups:
            times_s = np.arange(start_s, min(end_s, start_s + DAY_S) + 1, self._step_s)
            volumes_ml = np.diff(np.rint(np.interp(times_s, edges_s, totals_ml))).astype(np.int64)
            if volumes_ml.any():
                yield _Stretch(start_s, volumes_ml, group)

    def remix(self, rng: np.random.Generator) -> tuple[Trace, list[Label]]:
        """The days in another order, each draw a little moved, and those by hand resized."""
        order = rng.permutation(len(self._days))[:_MAX_DAYS]
        volumes_ml = np.zeros((len(order) + 3) * DAY_S // self._step_s, np.int64)
        labels: list[Label] = []
        for new_day, index in enumerate(order, 1):
            day, stretches = self._days[index]
            shift_s = (new_day - day) * DAY_S + rng.normal(0, _DAY_SHIFT_S)
            for stretch in stretches:
                labels += self._place(stretch, shift_s, volumes_ml, rng)
        if rng.random() < 0.5:
            labels += self._leak(volumes_ml, rng)
        start_s = self._origin_s + self._step_s * np.arange(len(volumes_ml))
        return Trace(start_s, start_s + self._step_s, volumes_ml, self._zone), labels

    def _place(
        self, stretch: _Stretch, shift_s: float, volumes_ml: Integers, rng: np.random.Generator
    ) -> Iterator[Label]:
        uses = {label.end_use for label in stretch.labels}
        flow, longer, stronger = stretch.volumes_ml, 1.0, 1.0
        if uses <= _BY_PEOPLE and rng.random() < 0.5:
            shift_s += rng.normal(0, _DRAW_SHIFT_S)
        if uses <= _BY_HAND:
            cells = max(1, round(len(flow) * rng.lognormal(0, _LONGER)))
            longer, stronger = cells / len(flow), rng.lognormal(0, _STRONGER)
            flow = flow[((np.arange(cells) + 0.5) / longer).astype(int)]
            flow = self._in_pulses(flow * stronger, rng)
        first = round((stretch.start_s + shift_s - self._origin_s) / self._step_s)
        room = volumes_ml[first : first + len(flow)]
        room += flow[: len(room)]
        for label in stretch.labels:
            start_s, end_s = (
                self._origin_s + first * self._step_s + round((time_s - stretch.start_s) * longer)
                for time_s in (label.start_s, label.end_s)
            )
            volume_ml = round(label.volume_ml * longer * stronger)
            yield Label(start_s, max(end_s, start_s + 1), label.end_use, volume_ml)

    def _leak(self, volumes_ml: Integers, rng: np.random.Generator) -> list[Label]:
        """Labelled weeks seldom hold a leak, and the net must not forget what one looks like."""
        hours, ml_per_h = 6, round(1000 * np.exp(rng.uniform(0.5, 3.5)))
        cells = hours * HOUR_S // self._step_s
        first = int(rng.integers(len(volumes_ml) - cells))
        flow = np.full(cells, ml_per_h * self._step_s / HOUR_S)
        volumes_ml[first : first + cells] += self._in_pulses(flow, rng)
        starts_s = (self._origin_s + first * self._step_s + HOUR_S * hour for hour in range(hours))
        return [Label(start_s, start_s + HOUR_S, "leak", ml_per_h) for start_s in starts_s]

    def _in_pulses(self, flow: Floats, rng: np.random.Generator) -> Integers:
        pulses = np.floor(rng.random() + flow.cumsum() / self._pulse_ml)
        return np.asarray(np.diff(pulses, prepend=0) * self._pulse_ml, np.int64)
