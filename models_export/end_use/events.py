"""Drives the core's end-use tracker through a recorded trace."""

from collections.abc import Iterator, Sequence

import numpy as np

from firmware_py.end_use.draws import MAX_PULSE_ML
from firmware_py.end_use.floor import WINDOW_S
from firmware_py.end_use.parts import PartFinder, shows_flow
from firmware_py.end_use.shapes import Part
from firmware_py.end_use.tracker import EndUseTracker
from firmware_py.local_time import Calendar
from firmware_py.model.bundle import Model
from firmware_py.wire.commands import Command
from firmware_py.wire.records import Event, Record
from models_export.conditions import Conditions
from models_export.end_use.resolution import lacks_small_readings, require_detail
from models_export.progress import track
from models_export.series import Trace

_CHUNK = 20_000


class _FineMeterTracker(EndUseTracker):
    """For a trace of large, round flows. It lacks the small reading that a real one soon does."""

    def add(self, start_s: int, end_s: int, volume_ml: int) -> Sequence[Record]:
        self.pulse.add(MAX_PULSE_ML)  # Each time, since old readings are forgotten.
        return super().add(start_s, end_s, volume_ml)


def find_records(trace: Trace, model: Model, told: Sequence[Command] = ()) -> list[Record]:
    """The events and alerts that a device would have sent, in that order of sending."""
    require_detail(trace)
    tracker_type = _FineMeterTracker if lacks_small_readings(trace) else EndUseTracker
    # On one row at a time the core's own evaluator is quicker than onnxruntime.
    plain = Model(model.kind, model.feature_set, model.mlp)
    tracker = tracker_type(calendar_of(trace), plain)
    for command in told:
        tracker.obey(command)
    records = [record for reading in telling_readings(trace) for record in tracker.add(*reading)]
    return [*records, *tracker.finish()]


def find_events(trace: Trace, model: Model) -> list[Event]:
    return events_of(find_records(trace, model))


def events_of(records: Sequence[Record]) -> list[Event]:
    events = (record for record in records if isinstance(record, Event))
    return sorted(events, key=lambda event: (event.start_s, -event.volume_ml))


def find_parts(trace: Trace) -> list[Part]:
    """What the classifier is asked about, before any joining."""
    finder, parts = PartFinder(), []
    for start_s, end_s, volume_ml in telling_readings(trace):
        if volume_ml and shows_flow(end_s - start_s, volume_ml):
            parts += finder.add(start_s, end_s, volume_ml)
        if end_s >= finder.due_s:
            parts += finder.tick(end_s)
    return parts + finder.finish()


def telling_readings(trace: Trace) -> Iterator[tuple[int, int, int]]:
    """The readings with volume, and those that end a window. The tracker ignores all others."""
    is_telling, window = trace.volume_ml > 0, trace.end_s // WINDOW_S
    is_telling[:1] = True
    is_telling[1:] |= window[1:] > window[:-1]
    rows = np.flatnonzero(is_telling)
    for first in track(range(0, len(rows), _CHUNK), "finding events"):
        chunk = rows[first : first + _CHUNK]
        columns = (
            column[chunk].tolist() for column in (trace.start_s, trace.end_s, trace.volume_ml)
        )
        yield from zip(*columns, strict=True)


def calendar_of(trace: Trace) -> Calendar:
    if not len(trace.start_s):
        return Calendar()
    return Conditions(trace.zone).calendar(int(trace.start_s[0]), int(trace.end_s[-1]))
