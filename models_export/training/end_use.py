"""Trains the net that names an event's end use."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from firmware_py.arrays import unpack
from firmware_py.end_use.classes import END_USES
from firmware_py.end_use.draws import FEATURE_COUNT, FEATURE_SET
from firmware_py.errors import InputError
from firmware_py.model.bundle import END_USE, Model
from firmware_py.wire.records import Event
from models_export.end_use.events import find_events
from models_export.progress import track
from models_export.series import Floats, Label, Trace
from models_export.training.descent import Matrix, descend, random_mlp

_HIDDEN = (48, 32)


def train_end_use(homes: Sequence[tuple[Trace, Sequence[Label]]], seed: int = 0) -> Model:
    features, litres = [], []
    for trace, labels in track(homes, "finding events"):
        events = [event for event in find_events(trace, None) if event.features]
        features += [unpack(event.features) for event in events]
        litres.append(_labelled_litres(events, labels))
    volumes = np.concatenate(litres)
    labelled = volumes.sum(axis=1) > 0
    if not labelled.any():
        raise InputError("no label overlaps any flow. Check the labels' dates and --tz.")
    rows, volumes = np.array(features, np.float32)[labelled], volumes[labelled]
    totals = volumes.sum(axis=1, keepdims=True)
    targets, weights = volumes / totals, np.sqrt(totals)  # Between counting events and litres.

    def gradient(outputs: Matrix, batch: NDArray[np.int64]) -> NDArray[np.floating]:
        return np.asarray((softmax(outputs, axis=1) - targets[batch]) * weights[batch])

    rng = np.random.default_rng(seed)
    mlp = random_mlp([FEATURE_COUNT, *_HIDDEN, len(END_USES)], rng)
    mlp = descend(mlp, rows, gradient, rng, steps=min(20_000, 2000 + len(rows) // 4), rate=5e-3)
    return Model(END_USE, FEATURE_SET, mlp, trained_until_s=max(int(t.end_s[-1]) for t, _ in homes))


def refine_end_use(
    start: Model, corrected: Sequence[Event], uncorrected: Sequence[Event], seed: int = 0
) -> Model:
    """Learn a customer's corrections, and keep the answers that were left as they were."""
    corrected, uncorrected = _described(corrected), _described(uncorrected)
    if not corrected:
        raise InputError("no corrected event has the features that this release trains on")
    events = corrected + uncorrected
    rows = np.array([unpack(event.features) for event in events], np.float32)
    targets = np.eye(len(END_USES))[[event.end_use for event in events]]
    weights = np.ones((len(events), 1))
    weights[len(corrected) :] = min(0.2, len(corrected) / max(1, len(uncorrected)))

    def gradient(outputs: Matrix, batch: NDArray[np.int64]) -> NDArray[np.floating]:
        return np.asarray((softmax(outputs, axis=1) - targets[batch]) * weights[batch])

    mlp = descend(start.mlp, rows, gradient, np.random.default_rng(seed), steps=600)
    return Model(END_USE, FEATURE_SET, mlp, trained_until_s=max(e.end_s for e in corrected))


def share_right(model: Model, events: Sequence[Event]) -> float:
    """The share of the events with usable features that the model names as they are named."""
    events = _described(events)
    named = [np.argmax(model.mlp.run(list(unpack(event.features)))) for event in events]
    right = sum(use == event.end_use for use, event in zip(named, events, strict=True))
    return float(right / max(1, len(events)))


def _described(events: Sequence[Event]) -> list[Event]:
    return [event for event in events if len(event.features) == 4 * FEATURE_COUNT]


def _labelled_litres(events: Sequence[Event], labels: Sequence[Label]) -> Floats:
    """For each event, the litres of each end use that the labels put within its span."""
    starts, ends = np.array([e.start_s for e in events]), np.array([e.end_s for e in events])
    litres = np.zeros((len(events), len(END_USES)))
    for label in labels:
        hit = slice(
            np.searchsorted(ends, label.start_s, "right"), np.searchsorted(starts, label.end_s)
        )
        shared_s = np.minimum(ends[hit], label.end_s) - np.maximum(starts[hit], label.start_s)
        litres_per_s = label.volume_ml / 1000 / (label.end_s - label.start_s)
        litres[hit, END_USES.index(label.end_use)] += shared_s * litres_per_s
    return litres
