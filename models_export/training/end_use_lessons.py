"""Pairs the parts that the core finds in a trace with what the labels say they were."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from firmware_py.end_use.classes import END_USES
from firmware_py.end_use.neighbours import NEIGHBOUR_BYTES
from firmware_py.end_use.parts import FEATURE_COUNT
from firmware_py.end_use.shapes import SHAPE_BYTES, SIZES
from models_export.end_use.events import find_parts
from models_export.series import Floats, Integers, Label, Trace

Bytes = NDArray[np.uint8]

_NEIGHBOURS = slice(SHAPE_BYTES, SHAPE_BYTES + NEIGHBOUR_BYTES)
_SWAPPED = 0.5


@dataclass(frozen=True)
class Lessons:
    """One row for each part: its features, each end use's share in it, and how much it counts."""

    features: Bytes
    shares: NDArray[np.float32]
    weights: Floats

    def __len__(self) -> int:
        return len(self.features)


def pooled(lessons: Sequence[Lessons]) -> Lessons:
    return Lessons(
        np.concatenate([each.features for each in lessons]),
        np.concatenate([each.shares for each in lessons]),
        np.concatenate([each.weights for each in lessons]),
    )


def blurred(
    lessons: Lessons, rng: np.random.Generator, rows: int = 100_000, noise: float = 12.0
) -> Lessons:
    """Noisy copies, to about so many rows. Half swap their neighbours with another part of the
    same end use, so that a part's own size and flow come to matter most."""
    copies = pooled([lessons] * min(100, max(1, rows // len(lessons))))
    features, end_uses = copies.features, copies.shares.argmax(axis=1)
    for end_use in range(len(END_USES)):
        swapped = np.flatnonzero((end_uses == end_use) & (rng.random(len(copies)) < _SWAPPED))
        features[swapped, _NEIGHBOURS] = features[rng.permutation(swapped), _NEIGHBOURS]
    spreads = np.full(FEATURE_COUNT, noise)
    spreads[list(SIZES)] /= 6
    features[:] = np.clip(np.rint(rng.normal(features, spreads)), 0, 255)
    return copies


def feature_rows(features: Sequence[bytes]) -> Bytes:
    return np.frombuffer(b"".join(features), np.uint8).reshape(-1, FEATURE_COUNT)


def lessons_from(trace: Trace, labels: Sequence[Label]) -> Lessons:
    """A part that labels do not account for teaches nothing, so a trace may be labelled in part."""
    parts = sorted(find_parts(trace))
    spans = np.array([part[:3] for part in parts], np.int64).reshape(-1, 3)
    votes, labelled_ml = _votes(spans, _on_readings(labels, trace))
    known = labelled_ml > 0.2 * spans[:, 2]
    return Lessons(
        feature_rows([part[3] for part in parts])[known],
        (votes[known] / votes[known].sum(axis=1, keepdims=True)).astype(np.float32),
        (0.3 + np.minimum(spans[known, 2], 150_000) / 1000) ** 0.4,  # Between events and litres.
    )


def usual_step_s(trace: Trace) -> int:
    used = trace.volume_ml > 0
    return int(np.median(trace.end_s[used] - trace.start_s[used])) if used.any() else 1


def _on_readings(labels: Sequence[Label], trace: Trace) -> Integers:
    """Start, end, millilitres and end use, with the span widened to whole readings."""
    rows = [(e.start_s, e.end_s, e.volume_ml, END_USES.index(e.end_use)) for e in labels]
    table = np.array(rows, np.int64).reshape(-1, 4)
    step_s = usual_step_s(trace)
    table[:, 0] -= (table[:, 0] - trace.start_s[0]) % step_s
    table[:, 1] += (trace.start_s[0] - table[:, 1]) % step_s
    return table


def _votes(parts: Integers, labels: Integers) -> tuple[Floats, Floats]:
    """Each part's millilitres by end use, and how many of them the labels can account for.

    A label gives most of its water to the parts whose spans agree best with its own. That tells a
    flush on top of a shower from the shower beneath it.
    """
    firsts = np.searchsorted(np.maximum.accumulate(parts[:, 1]), labels[:, 0], "right")
    counts = np.maximum(0, np.searchsorted(parts[:, 0], labels[:, 1]) - firsts)
    index = np.arange(counts.sum()) + np.repeat(firsts - counts.cumsum() + counts, counts)
    label_index = np.arange(len(labels)).repeat(counts)
    part, label = parts[index].T, labels[label_index].T
    shared_s = np.maximum(0, np.minimum(part[1], label[1]) - np.maximum(part[0], label[0]))
    part_s, label_s = part[1] - part[0], label[1] - label[0]
    shared_ml = shared_s * np.minimum(part[2] / part_s, label[2] / label_s)
    claims = shared_ml * (shared_s / (part_s + label_s - shared_s)) ** 1.5
    claimed = np.bincount(label_index, claims, len(labels))[label_index]
    given_ml, near_ml = np.zeros((2, len(parts), len(END_USES)))
    np.add.at(
        given_ml, (index, label[3]), np.minimum(part[2], label[2] * claims / (claimed + 1e-9))
    )
    np.add.at(near_ml, (index, label[3]), shared_ml)
    labelled_ml = near_ml.sum(axis=1)
    rest = np.maximum(0, parts[:, 2] - given_ml.sum(axis=1)) / (labelled_ml + 1e-9)
    return given_ml + rest[:, None] * near_ml, labelled_ml
