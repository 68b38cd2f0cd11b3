"""Scores events against labels."""

from collections.abc import Sequence

import numpy as np

from firmware_py.end_use.classes import END_USES
from firmware_py.end_use.parts import FEATURE_COUNT, FEATURE_SET, net_inputs
from firmware_py.model.bundle import Model
from firmware_py.wire.records import Event
from models_export.series import Floats, Integers, Label

MISSED = len(END_USES)


def confusion(events: Sequence[Event], labels: Sequence[Label]) -> Integers:
    """Counts [true end use, that of the event that overlaps it best, or MISSED if none does]."""
    rows = np.array(sorted((e.start_s, e.end_s, e.volume_ml, e.end_use) for e in events))
    starts_s, ends_s, volumes_ml, end_uses = rows.reshape(-1, 4).T
    reached_s = np.maximum.accumulate(ends_s)
    counts = np.zeros((len(END_USES), MISSED + 1), np.int64)
    for label in labels:
        near = slice(reached_s.searchsorted(label.start_s), starts_s.searchsorted(label.end_s))
        shared_s = np.minimum(ends_s[near], label.end_s) - np.maximum(starts_s[near], label.start_s)
        found = MISSED
        if (shared_s > 0).any():
            either_s = ends_s[near] - starts_s[near] + label.end_s - label.start_s - shared_s
            order = np.lexsort((np.abs(volumes_ml[near] - label.volume_ml), -shared_s / either_s))
            found = end_uses[near][order[0]]
        counts[END_USES.index(label.end_use), found] += 1
    return counts


def binned_litres(events: Sequence[Event], edges_s: Integers) -> Floats:
    """Litres [end use, bin] between the edges, with every event spread evenly over its span."""
    litres = np.zeros((len(END_USES), len(edges_s) - 1))
    for event in events:
        if event.end_s > edges_s[0] and event.start_s < edges_s[-1]:
            first, last = edges_s.searchsorted([event.start_s, event.end_s], "right")
            first = max(0, first - 1)
            inside_s = np.diff(edges_s[first : last + 1].clip(event.start_s, event.end_s))
            litres_per_s = event.volume_ml / 1000 / (event.end_s - event.start_s)
            litres[event.end_use, first : first + len(inside_s)] += inside_s * litres_per_s
    return litres


def teachable(events: Sequence[Event]) -> list[Event]:
    """Those that carry the features of this release."""
    return [
        event
        for event in events
        if len(event.features) == 1 + FEATURE_COUNT and event.features[0] == FEATURE_SET
    ]


def share_right(model: Model, events: Sequence[Event]) -> float:
    """The share of the teachable events that the model names as they are named."""
    is_right = [
        np.argmax(model.mlp.run(net_inputs(event.features[1:]))) == event.end_use
        for event in teachable(events)
    ]
    return float(np.mean(is_right)) if is_right else 0.0


def as_events(labels: Sequence[Label]) -> list[Event]:
    return [
        Event(e.start_s, e.end_s, e.volume_ml, END_USES.index(e.end_use), 100, b"") for e in labels
    ]
