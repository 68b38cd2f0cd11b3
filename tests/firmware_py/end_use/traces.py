"""Traces drawn by hand, and a tracker to play them through."""

import numpy as np

from edge.runner.folder import shipped_model
from firmware_py.end_use.classes import END_USES
from firmware_py.end_use.tracker import EndUseTracker
from firmware_py.local_time import DAY_S, HOUR_S, Calendar
from firmware_py.wire.records import Event

MONDAY_S = 19_702 * DAY_S
DRIP = (100, 1, 0.6)  # It shows the tracker how small a pulse is.
MODEL = shipped_model("end-use")


def readings(flows, hours, step_s=5, pulse_ml=10):
    """`flows` are (second from Monday's midnight, seconds, litres a minute), and add up."""
    ml_per_s = np.zeros(hours * HOUR_S + 1)
    for start_s, duration_s, litres_per_min in flows:
        ml_per_s[start_s + 1 : start_s + duration_s + 1] += litres_per_min / 0.06
    pulses = (ml_per_s.cumsum()[::step_s] + 0.001) // pulse_ml
    volumes_ml = (np.diff(pulses).astype(int) * pulse_ml).tolist()
    starts_s = range(MONDAY_S, MONDAY_S + hours * HOUR_S, step_s)
    return [(t, t + step_s, ml) for t, ml in zip(starts_s, volumes_ml, strict=True)]


def new_tracker(*commands):
    tracker = EndUseTracker(Calendar(), MODEL)
    for command in commands:
        tracker.obey(command)
    return tracker


def play(tracker, rows):
    return [record for row in rows for record in tracker.add(*row)]


def named(records):
    """(end use, litres) of the events, in order of their start."""
    events = sorted((r for r in records if isinstance(r, Event)), key=lambda e: e.start_s)
    return [(END_USES[event.end_use], event.volume_ml / 1000) for event in events]
