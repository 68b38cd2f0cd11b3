"""Trains the net that corrects the Kalman forecast and gives its bands."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from firmware_py.forecast.features import FEATURE_COUNT, FEATURE_SET
from firmware_py.forecast.forecaster import OUTPUT_COUNT
from firmware_py.local_time import HOUR_S
from firmware_py.model.bundle import FORECAST, Model
from models_export.conditions import Conditions
from models_export.methods.method import TooLittleHistory
from models_export.progress import track
from models_export.replay import Replay
from models_export.series import Series
from models_export.training.descent import Matrix, descend, random_mlp

_HIDDEN = 32
_STRIDE_H = 7  # Shares no factor with 24, so forecasts start from every hour of the day.
_OUTLIER = 12.0  # In spreads. Beyond it an hour pulls no harder.


def train_forecast(
    histories: Sequence[tuple[Series, Conditions]], seed: int = 0, start: Model | None = None
) -> Model:
    """One net for all the series. With `start`, refine that model instead of beginning anew."""
    rng = np.random.default_rng(seed)
    examples = [
        example
        for series, conditions in track(histories, "replaying history")
        for example in _examples(series, conditions, rng)
    ]
    if len(examples) < 168:
        raise TooLittleHistory("training a forecast model needs about a week of measured hours")
    table = np.array(examples, np.float32)
    targets, rows = table[:, 0], table[:, 1:]

    def gradient(outputs: Matrix, batch: NDArray[np.int64]) -> NDArray[np.floating]:
        # Squared error gives the expected value, and pinball loss gives the two deciles.
        error = outputs - targets[batch, None]
        return np.column_stack(
            [error[:, 0].clip(-_OUTLIER, _OUTLIER), (error[:, 1:] > 0) - [0.1, 0.9]]
        )

    if start:
        mlp = descend(start.mlp, rows, gradient, rng, steps=600, rate=1e-3, decay=1.0)
    else:
        mlp = random_mlp([FEATURE_COUNT, _HIDDEN, OUTPUT_COUNT], rng)
        mlp = descend(mlp, rows, gradient, rng, steps=min(20_000, 1000 + len(rows) // 16))
    return Model(FORECAST, FEATURE_SET, mlp, trained_until_s=max(s.end_s for s, _ in histories))


def _examples(
    series: Series, conditions: Conditions, rng: np.random.Generator
) -> list[list[float]]:
    """Rows of [the correction that would have been right, *features]."""
    replay = Replay(series.start_s, conditions, None)
    memory, examples = replay.forecaster.memory, []
    for origin in range(24, len(series.values), _STRIDE_H):
        replay.catch_up(series.before(series.start_s + origin * HOUR_S))
        if not memory.spread:
            continue
        for index in (origin + rng.integers([24] * 8 + [168] * 4)).tolist():
            if index < len(series.values) and not math.isnan(series.values[index]):
                base, features = memory.describe(series.start_s + index * HOUR_S)
                examples.append([(series.values[index] - base) / memory.spread, *features])
    return examples
