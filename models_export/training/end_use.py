"""Trains the net that names an event's end use: anew, on one home's labels, or on corrections."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from firmware_py.end_use.classes import END_USES
from firmware_py.end_use.parts import FEATURE_COUNT, FEATURE_MIDDLE, FEATURE_SET, FEATURE_SPREAD
from firmware_py.end_use.shapes import FLOW, VOLUME
from firmware_py.errors import InputError
from firmware_py.model.bundle import END_USE, Model
from firmware_py.model.mlp import Mlp
from firmware_py.wire.records import Event
from models_export.end_use.resolution import require_detail
from models_export.end_use.scores import teachable
from models_export.progress import track
from models_export.series import Label, Trace
from models_export.training.descent import Gradient, Matrix, descend, random_mlp
from models_export.training.end_use_lessons import (
    Bytes,
    Lessons,
    blurred,
    feature_rows,
    lessons_from,
    pooled,
)
from models_export.training.end_use_remix import Remixer

_HIDDEN = (64, 40, 20)  # 31 KB of weights, where 32 are allowed.
_JITTER = 3 / FEATURE_SPREAD  # Finer differences are the simulator's own.
_REMIXED_PARTS, _MAX_REMIXES = 30_000, 40
_SAME_FIXTURE = 6  # Codes of volume and of flow: about a fifth.


def fit_end_use(lessons: Lessons, steps: int, seed: int = 0) -> Model:
    """A new net, from the lessons of many homes."""
    rng, rows = np.random.default_rng(seed), _inputs(lessons.features)
    start = random_mlp([FEATURE_COUNT, *_HIDDEN, len(END_USES)], rng)
    mlp = descend(start, rows, _gradient(lessons), rng, steps, 5e-3, noise=_JITTER, batch_size=512)
    return Model(END_USE, FEATURE_SET, mlp)


def train_end_use(start: Model, trace: Trace, labels: Sequence[Label], seed: int = 0) -> Model:
    """Calibrate `start` to one labelled home."""
    rng = np.random.default_rng(seed)
    lessons = _home_lessons(trace, labels, rng)
    steps = max(800, min(2000, len(labels)))  # Longer, and it would learn few labels by heart.
    mlp = _refined(start, blurred(lessons, rng), rng, steps)
    return Model(END_USE, FEATURE_SET, mlp, trained_until_s=int(trace.end_s[-1]))


def _home_lessons(trace: Trace, labels: Sequence[Label], rng: np.random.Generator) -> Lessons:
    """The lessons of a real home, and of remixes of it."""
    require_detail(trace)
    if not trace.volume_ml.any() or not len(own := lessons_from(trace, labels)):
        raise InputError("no label overlaps any flow. Check the labels' dates and --tz.")
    remixer = Remixer(trace, labels)
    remixes = range(min(_MAX_REMIXES, _REMIXED_PARTS // len(own)))
    return pooled([own, *(lessons_from(*remixer.remix(rng)) for _ in track(remixes, "remixing"))])


def refine_end_use(
    start: Model, corrected: Sequence[Event], uncorrected: Sequence[Event], seed: int = 0
) -> Model:
    """Learn a customer's corrections, and keep the answers that were left as they were.

    Nobody corrects every event, so those that look like a corrected one do not vote against it.
    """
    fixed, kept = _lessons_of(corrected), _lessons_of(uncorrected)
    if not len(fixed):
        raise InputError("no corrected event has the features that this release trains on")
    unlike = np.ones(len(kept), bool)
    for fixture in np.unique(fixed.features[:, [VOLUME, FLOW]].astype(int), axis=0):
        unlike &= np.abs(kept.features[:, [VOLUME, FLOW]] - fixture).max(axis=1) > _SAME_FIXTURE
    kept = Lessons(kept.features, kept.shares, np.where(unlike, 1, 0.05))
    rng = np.random.default_rng(seed)
    repeats = max(1, len(kept) // (4 * len(fixed)))
    lessons = blurred(pooled([kept, *[fixed] * repeats]), rng)
    mlp = _refined(start, lessons, rng, steps=600)
    return Model(END_USE, FEATURE_SET, mlp, trained_until_s=max(e.end_s for e in corrected))


def _lessons_of(events: Sequence[Event]) -> Lessons:
    usable = teachable(events)
    shares = np.eye(len(END_USES), dtype=np.float32)[[event.end_use for event in usable]]
    return Lessons(feature_rows([e.features[1:] for e in usable]), shares, np.ones(len(usable)))


def _refined(start: Model, lessons: Lessons, rng: np.random.Generator, steps: int) -> Mlp:
    rows = _inputs(lessons.features)
    return descend(start.mlp, rows, _gradient(lessons), rng, steps, rate=1.5e-3, decay=1)


def _gradient(lessons: Lessons) -> Gradient:
    """Of the weighted cross-entropy."""
    weights = (lessons.weights / lessons.weights.mean()).astype(np.float32)[:, None]

    def gradient(outputs: Matrix, batch: NDArray[np.int64]) -> NDArray[np.floating]:
        return np.asarray((softmax(outputs, axis=1) - lessons.shares[batch]) * weights[batch])

    return gradient


def _inputs(features: Bytes) -> Matrix:
    return np.asarray((features.astype(np.float32) - FEATURE_MIDDLE) / FEATURE_SPREAD, np.float32)
