"""Judges from a whole trace whether its readings are fine enough to tell end uses."""

import numpy as np

from firmware_py.end_use.draws import MAX_PULSE_ML
from firmware_py.end_use.tracker import MAX_STEP_S
from firmware_py.errors import InputError
from models_export.series import Integers, Trace

_ENOUGH_READINGS = 30
_MIN_FLICKER = 0.25  # In simulated homes with pulses of 1 to 10 L it is 0.45 or more.


def require_detail(trace: Trace) -> None:
    """Refuse readings that are too far apart, or too coarse, to tell end uses."""
    way_out = "`metercast forecast` gives totals."
    spans_s, volumes_ml = trace.end_s - trace.start_s, trace.volume_ml
    if 2 * np.count_nonzero(spans_s > 1.1 * MAX_STEP_S) > len(spans_s):
        raise InputError(
            f"readings are {np.median(spans_s):.0f} s apart, "
            f"and end uses need {MAX_STEP_S} s or less. {way_out}"
        )
    if lacks_small_readings(trace) and _least_is_a_pulse(volumes_ml):
        raise InputError(
            f"the meter counts in steps of {volumes_ml[volumes_ml > 0].min() / 1000:g} L, "
            f"and end uses need {MAX_PULSE_ML / 1000:g} L or less. {way_out}"
        )


def lacks_small_readings(trace: Trace) -> bool:
    """Whether a device, which takes its least reading for a pulse, would find it too coarse."""
    used_ml = trace.volume_ml[trace.volume_ml > 0]
    return len(used_ml) >= _ENOUGH_READINGS and bool(used_ml.min() > 1.5 * MAX_PULSE_ML)


def _least_is_a_pulse(volumes_ml: Integers) -> bool:
    """Readings are then its multiples, and even a steady flow flickers from one to the next."""
    is_used = volumes_ml > 0
    pulses = volumes_ml[is_used] / volumes_ml[is_used].min()
    few = pulses[pulses < 4]  # A file's rounding blurs the higher multiples.
    flicker = np.mean(np.diff(volumes_ml, prepend=0)[is_used] != 0)
    return bool(flicker >= _MIN_FLICKER and np.mean(np.abs(few - few.round()) < 0.1) > 0.9)
