"""Replays a series through the core's memory, and makes the net's examples from it in one batch."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware_py.forecast.almanac import Moment
from firmware_py.forecast.features import LIMIT, Origin
from firmware_py.forecast.harmonics import waves
from firmware_py.forecast.profiles import MEAN
from firmware_py.local_time import HOUR_S
from firmware_py.wire.records import MAX_HORIZON_H
from models_export.conditions import Conditions
from models_export.replay import Replay
from models_export.series import Floats, Integers, Series
from models_export.training.descent import Matrix

_STRIDE_H = 5  # Shares no factor with 24, so forecasts start from every hour of the day.
_WHOLE_NUMBERS = 3  # The fields of a Moment that index tables.


@dataclass(frozen=True)
class Examples:
    """For each hour that is forecast: the net's inputs, and what turns its output into a value."""

    inputs: Matrix
    base: Floats
    scale: Floats
    roughness: Floats  # The scale over the mean.
    actual: Floats


class _Rows:
    """Many tables that are indexed as one: `rows[i]` is each table's cell i, or its own i."""

    def __init__(self, tables: NDArray[np.floating], picks: Integers) -> None:
        self._flat, self._firsts = tables.ravel(), picks * tables.shape[1]

    def __getitem__(self, index: int | Integers) -> NDArray[np.floating]:
        return np.asarray(self._flat[self._firsts + index])


class Recording:
    """The memory at the start of each local day and of every fifth hour. `origins` are indexes."""

    def __init__(self, series: Series, conditions: Conditions, settings: dict[str, float]) -> None:
        memory = Replay(series.start_s, conditions, None, settings).forecaster.memory
        self.values, moments, kept = series.values, [], []
        for index, value in enumerate(series.values.tolist()):
            time_s = series.start_s + index * HOUR_S
            # Like a node, the memory knows no weather from before its first hour.
            started = memory.hours or not math.isnan(value)
            at = memory.almanac.advance(time_s) if started else Moment(*[0] * len(Moment._fields))
            moments.append(at)
            if memory.hours and (at.hour == 0 or index % _STRIDE_H == 0):
                last = (memory.last_s - series.start_s) // HOUR_S
                kept.append((index, last, memory.profiles.cells[:], memory.kalman.x.copy()))
            if not math.isnan(value):
                memory.learn(time_s, value, at)
        self._moments = np.array(moments, np.float32).reshape(-1, len(Moment._fields)).T.copy()
        self.origins, self._lasts, self._cells, self._x = (
            np.array([each[i] for each in kept], dtype)
            for i, dtype in enumerate((np.int64, np.int64, np.float32, np.float32))
        )

    @property
    def at_midnight(self) -> NDArray[np.bool_]:
        found: NDArray[np.bool_] = self._moments[0, self.origins] == 0
        return found

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Integers, Integers]:
        """Origins and measured hours after them. The day ahead, and from midnight, counts most."""
        measured = np.isfinite(np.append(self.values, np.full(MAX_HORIZON_H, np.nan)))
        so_far = np.append(0, measured.cumsum())
        weights = (so_far[self.origins + 24] > so_far[self.origins]) * (1 + 2.0 * self.at_midnight)
        picks = np.sort(rng.choice(len(weights), count, p=weights / weights.sum()))
        ahead = rng.integers(np.where(rng.random(count) < 0.7, 24, MAX_HORIZON_H))
        hours = self.origins[picks] + ahead
        return picks[measured[hours]], hours[measured[hours]]

    def examples(self, picks: Integers, hours: Integers) -> Examples:
        """The hour at index `hours[i]` as it is seen from `origins[picks[i]]`."""
        fields = self._moments[:, hours]
        at = Moment(*fields[:_WHOLE_NUMBERS].astype(np.int64), *fields[_WHOLE_NUMBERS:])
        table = np.array([waves(hour, day_type) for day_type in range(3) for hour in range(24)])
        steady = (self._x @ table.T)[picks, at.day_type * 24 + at.hour]
        cells = _Rows(self._cells, picks)
        origin = Origin(cells, _Rows(self._x, picks))
        base, inputs = origin.describe(at, hours - self._lasts[picks], steady)
        matrix = np.array(inputs, np.float32).clip(-LIMIT, LIMIT).T.copy()
        roughness = origin.scale / (cells[MEAN] + 0.01 * origin.scale)
        return Examples(matrix, base, origin.scale, roughness, self.values[hours])
