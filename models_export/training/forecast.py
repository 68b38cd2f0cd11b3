"""Trains the net that corrects the Kalman forecast and gives its bands."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_py.forecast.features import FEATURE_COUNT, FEATURE_SET
from firmware_py.forecast.forecaster import DECILE, OUTPUT_COUNT
from firmware_py.model.bundle import FORECAST, Model, require_shape
from firmware_py.model.mlp import Mlp
from models_export.conditions import Conditions
from models_export.methods.method import TooLittleHistory
from models_export.progress import track
from models_export.series import Series
from models_export.training.descent import Matrix, descend, random_mlp, run_rows
from models_export.training.forecast_examples import Recording
from models_export.training.forecast_filter import fit_filter

Histories = Sequence[tuple[Series, Conditions]]
# Like `map`, for the work on each series. A cluster may do it elsewhere.
Mapper = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]

_HIDDEN = 46
_ROWS_PER_HOUR, _MAX_ROWS = 6, 700_000
_MIN_HOURS = 72
_HOURS_TO_REFIT = 26 * 168  # With fewer, a model that is refined keeps its filter's settings.
_REHEARSAL, _SHARES, _TIE = 0.7, (0.0, 0.25, 0.5, 0.75, 1.0), 1.01


@dataclass(frozen=True)
class Lessons:
    """Rows of inputs, each with the correction that would have been right."""

    inputs: Matrix
    target: Matrix
    weight: Matrix
    knee: Matrix  # Where the loss turns from squared to absolute.
    age: Matrix  # Of the hour in its series, from 0 to 1.

    def __getitem__(self, rows: NDArray[np.bool_]) -> "Lessons":
        return Lessons(*(column[rows] for column in vars(self).values()))

    def loss(self, mlp: Mlp) -> float:
        size = np.abs(run_rows(mlp, self.inputs)[:, 0] - self.target)
        squared = np.minimum(size, self.knee)
        return float(
            np.mean(self.weight * squared * (size - squared / 2) / np.minimum(self.knee, 2))
        )

    def gradient(self, outputs: Matrix, batch: NDArray[np.int64]) -> Matrix:
        """Of Huber's loss for the forecast, and of the pinball loss for the two deciles."""
        error, knee = outputs[:, 0] - self.target[batch], self.knee[batch]
        slopes = np.empty_like(outputs)
        slopes[:, 0] = error.clip(-knee, knee) / np.minimum(knee, 2)
        slopes[:, 1] = 0.5 * (0.1 - (error > DECILE + outputs[:, 1]))
        slopes[:, 2] = 0.5 * (0.1 - (-error > DECILE + outputs[:, 2]))
        return slopes * self.weight[batch, None]


def train_forecast(histories: Histories, *, seed: int = 0) -> Model:
    """A new model for all the series: the filter's settings, and one net."""
    return train_net(histories, fit_filter(histories), seed)


def train_net(histories: Histories, settings: dict[str, float], seed: int = 0) -> Model:
    """A new net, on a filter with these settings."""
    mlp = _train(gather_lessons(histories, settings, seed), np.random.default_rng(seed))
    return Model(FORECAST, FEATURE_SET, mlp, settings, _end_s(histories))


def refine_forecast(
    start: Model, histories: Histories, seed: int = 0, mapper: Mapper = map
) -> Model:
    """`start`, moved towards these series as far as that pays."""
    require_shape(start, FORECAST, FEATURE_SET, FEATURE_COUNT, OUTPUT_COUNT)
    settings = dict(start.settings)
    if sum(series.known_hours for series, _ in histories) >= _HOURS_TO_REFIT:
        settings |= fit_filter(histories)
    lessons = gather_lessons(histories, settings, seed, mapper)
    mlp = _refine(start.mlp, lessons, np.random.default_rng(seed))
    until_s = max(_end_s(histories), start.trained_until_s)
    return Model(FORECAST, FEATURE_SET, mlp, settings, until_s)


def _end_s(histories: Histories) -> int:
    return max(series.end_s for series, _ in histories)


def gather_lessons(
    histories: Histories, settings: dict[str, float], seed: int, mapper: Mapper = map
) -> Lessons:
    usable = [(s, conditions) for s, conditions in histories if s.known_hours >= _MIN_HOURS]
    if not usable:
        raise TooLittleHistory("training a forecast model needs three days of measured hours")
    per_hour = min(_ROWS_PER_HOUR, _MAX_ROWS / sum(series.known_hours for series, _ in usable))
    work = partial(_lessons_of, settings, per_hour, seed)
    results = iter(mapper(work, list(enumerate(usable))))
    parts = [vars(next(results)).values() for _ in track(usable, "replaying history")]
    return Lessons(*map(np.concatenate, zip(*parts, strict=True)))


def _lessons_of(
    settings: dict[str, float],
    per_hour: float,
    seed: int,
    numbered: tuple[int, tuple[Series, Conditions]],
) -> Lessons:
    number, (series, conditions) = numbered
    recording, rng = Recording(series, conditions, settings), np.random.default_rng([seed, number])
    picks, hours = recording.draw(int(per_hour * series.known_hours) + 100, rng)
    found = recording.examples(picks, hours)
    target = ((found.actual - found.base) / found.scale).clip(-100, 100)
    # Errors count in the series' own unit, and every series counts alike.
    weight = np.minimum(found.scale / found.scale.mean(), 4)
    # A district's mean and median agree, and the absolute loss spares the net its bursts. A
    # home's median hour is zero: there only the squared loss gives the expected value.
    knee = 0.4 + 40 * found.roughness**3
    columns = (found.inputs, target, weight, knee, hours / len(series.values))
    return Lessons(*(np.asarray(column, np.float32) for column in columns))


def _train(lessons: Lessons, rng: np.random.Generator) -> Mlp:
    mlp = random_mlp([FEATURE_COUNT, _HIDDEN, OUTPUT_COUNT], rng)
    rows = len(lessons.inputs)
    # Less history bears fewer steps and needs more restraint.
    restraint = (500_000 / rows) ** 0.5
    return descend(
        mlp,
        lessons.inputs,
        lessons.gradient,
        rng,
        steps=min(8000, 500 + rows // 80),
        rate=4e-3,
        decay=min(0.3 * restraint, 3),
        anchored=False,
        noise=0.2,
        batch_size=512,
    )


def _refine(start: Mlp, lessons: Lessons, rng: np.random.Generator) -> Mlp:
    """Go from `start` towards the new lessons as far as a rehearsal on their early part pays."""
    early, late = lessons[lessons.age < _REHEARSAL], lessons[lessons.age >= _REHEARSAL]
    if not (len(early.inputs) and len(late.inputs)):
        return start
    rehearsal = _adapt(start, early, rng)
    losses = [late.loss(_blend(start, rehearsal, share)) for share in _SHARES]
    # All the lessons bear a longer step than a part of them, so a near tie goes to the longer.
    share = max(s for s, loss in zip(_SHARES, losses, strict=True) if loss <= _TIE * min(losses))
    return _blend(start, _adapt(start, lessons, rng), share)


def _adapt(start: Mlp, lessons: Lessons, rng: np.random.Generator) -> Mlp:
    """The more lessons, the looser the hold on `start`."""
    rows = float(np.sum(0.4 / np.minimum(lessons.knee, 3)))  # A home's hour is mostly chance.
    steps, decay = min(4000, 200 + int(rows / 40)), min(100.0, 100_000 / rows)
    noise = max(0.2, min(0.5, 50 / rows**0.5))
    return descend(start, lessons.inputs, lessons.gradient, rng, steps, 1e-3, decay, noise=noise)


def _blend(start: Mlp, end: Mlp, share: float) -> Mlp:
    layers = [
        (w + (w_end - w) * share, b + (b_end - b) * share)
        for (w, b), (w_end, b_end) in zip(start.layers, end.layers, strict=True)
    ]
    return Mlp(layers, start.skip + (end.skip - start.skip) * share)
