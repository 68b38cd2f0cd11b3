"""Drives the core's end-use tracker through a recorded trace."""

import numpy as np

from firmware_py.end_use.tracker import MAX_STEP_S, EndUseTracker
from firmware_py.errors import InputError
from firmware_py.model.bundle import Model
from firmware_py.wire.records import Event, Record
from models_export.conditions import Conditions
from models_export.progress import track
from models_export.series import Trace

_CHUNK = 100_000


def find_events(trace: Trace, model: Model | None) -> list[Event]:
    if not len(trace.start_s):
        return []
    step_s = np.median(trace.end_s - trace.start_s)
    if step_s > MAX_STEP_S:
        raise InputError(
            f"readings are {step_s:.0f} s apart, and end uses need {MAX_STEP_S} s or less. "
            "`metercast forecast` gives totals."
        )
    calendar = Conditions(trace.zone).calendar(int(trace.start_s[0]), int(trace.end_s[-1]))
    tracker = EndUseTracker(calendar, model)
    records: list[Record] = []
    for first in track(range(0, len(trace.start_s), _CHUNK), "finding events"):
        columns = (c[first : first + _CHUNK] for c in (trace.start_s, trace.end_s, trace.volume_ml))
        for start_s, end_s, volume_ml in zip(*(c.tolist() for c in columns), strict=True):
            records += tracker.add(start_s, end_s, volume_ml)
    return [record for record in (*records, *tracker.finish()) if isinstance(record, Event)]
