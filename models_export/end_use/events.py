"""Drives the core's end-use tracker through a recorded trace."""

from collections.abc import Iterator, Sequence

import numpy as np

from firmware_py.end_use.draws import MAX_PULSE_ML
from firmware_py.end_use.floor import WINDOW_S
from firmware_py.end_use.parts import PartFinder, shows_flow
from firmware_py.end_use.shapes import Part
from firmware_py.end_use.tracker import MAX_STEP_S, EndUseTracker
from firmware_py.errors import InputError
from firmware_py.local_time import Calendar
from firmware_py.model.bundle import Model
from firmware_py.wire.commands import Command
from firmware_py.wire.records import Event, Record
from models_export.conditions import Conditions
from models_export.progress import track
from models_export.series import Trace

_CHUNK = 20_000


def find_records(trace: Trace, model: Model | None, told: Sequence[Command] = ()) -> list[Record]:
    """The events and alerts that a device would have sent, in that order of sending."""
    require_detail(trace)
    tracker = EndUseTracker(calendar_of(trace), model)
    for command in told:
        tracker.obey(command)
    records = [record for reading in telling_readings(trace) for record in tracker.add(*reading)]
    return [*records, *tracker.finish()]


def find_events(trace: Trace, model: Model | None) -> list[Event]:
    return events_of(find_records(trace, model))


def events_of(records: Sequence[Record]) -> list[Event]:
    events = (record for record in records if isinstance(record, Event))
    return sorted(events, key=lambda event: (event.start_s, -event.volume_ml))


def find_parts(trace: Trace) -> list[Part]:
    """What the classifier is asked about, before any joining."""
    finder, parts = PartFinder(calendar_of(trace)), []
    for start_s, end_s, volume_ml in telling_readings(trace):
        if volume_ml and shows_flow(end_s - start_s, volume_ml):
            parts += finder.add(start_s, end_s, volume_ml)
        if end_s >= finder.due_s:
            parts += finder.tick(end_s)
    return parts + finder.finish()


def telling_readings(trace: Trace) -> Iterator[tuple[int, int, int]]:
    """The readings with volume, and those that end a window. The tracker ignores all others."""
    ends_window = np.diff(trace.end_s // WINDOW_S, prepend=-1) > 0
    rows = np.flatnonzero((trace.volume_ml > 0) | ends_window)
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


def require_detail(trace: Trace) -> None:
    """Refuse readings that are too far apart, or too coarse, to tell end uses."""
    way_out = "`metercast forecast` gives totals."
    spans_s, used_ml = trace.end_s - trace.start_s, trace.volume_ml[trace.volume_ml > 0]
    if 2 * np.count_nonzero(spans_s > 1.1 * MAX_STEP_S) > len(spans_s):
        raise InputError(
            f"readings are {np.median(spans_s):.0f} s apart, "
            f"and end uses need {MAX_STEP_S} s or less. {way_out}"
        )
    if len(used_ml) >= 30 and used_ml.min() > 1.5 * MAX_PULSE_ML:
        raise InputError(
            f"the meter counts in steps of {used_ml.min() / 1000:g} L, "
            f"and end uses need {MAX_PULSE_ML / 1000:g} L or less. {way_out}"
        )
