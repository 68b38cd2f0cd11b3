"""A register's readings as volumes. The core judges each one; a file adds hindsight."""

import math

import numpy as np

from firmware_py.local_time import DAY_S
from firmware_py.metering import register as core
from firmware_py.metering.quality import MEASURED, SUSPECT
from models_export.reading.cleaning.bulk_register import UNKNOWN, BulkRegister, Verdicts
from models_export.reading.cleaning.dial import Dial
from models_export.reading.cleaning.flows import high_flow
from models_export.reading.cleaning.spans import Marks, Spans, picked, usual_step_s
from models_export.series import Codes, Flags, Floats, Integers

_REASONS = {
    core.FALSE_ZERO: "zero, taken as no reading",
    core.STRAY: "false reading, not booked",
    core.NEW_LEVEL: "reset or new meter, its jump not booked",
    core.OLD_LEVEL: "back at the earlier level",
    core.REVERSE: "reverse flow, not booked twice",
    core.WRAP: "wrap of the dial",
}
_MOST_ML = 2**61


def register_spans(time_s: Integers, totals: Floats, said: Codes, ml_per_unit: float) -> Spans:
    """`said` is the quality that the file gives. `ml_per_unit` is 0 for an unknown unit."""
    scale = ml_per_unit or _scale_to_a_home(time_s, totals)
    total_ml = _whole_ml(totals * scale)
    dial = Dial(time_s, total_ml, scale)
    restarts = dial.restarts()
    if restarts.any():
        total_ml = total_ml + np.cumsum(np.where(restarts, np.roll(total_ml, 1), 0))
    fault = dial.false_readings(total_ml)
    rows = picked(fault == 0)
    register = BulkRegister(dial.max_flow_ml_per_s, dial.modulus_ml, dial.resolution_ml)
    verdicts = register.follow(time_s[rows], total_ml[rows])
    is_trusted = _with_hindsight(verdicts, time_s[rows], total_ml[rows], dial)
    fault[rows] = verdicts.fault
    is_kept = np.zeros(len(time_s), bool)
    is_kept[rows] = is_trusted
    kept, trusted = picked(is_kept), picked(is_trusted)
    quality = np.maximum(verdicts.quality[trusted], said[kept])[1:]
    start_s, end_s = time_s[kept][:-1], time_s[kept][1:]
    used_ml = verdicts.used_ml[trusted][1:]
    marks = [
        m for f, why in _REASONS.items() for m in Marks.of(why, fault == f, time_s, time_s, totals)
    ]
    marks += Marks.of("the counter starts again from zero", restarts, time_s, time_s, totals)
    if (fault == core.STRAY).any():
        has_strays = np.diff(np.cumsum(fault == core.STRAY)[kept]) > 0
        quality[has_strays & (end_s - start_s > core.SHORT_S)] = SUSPECT
    spans = Spans(start_s, end_s, used_ml / scale, quality, False, usual_step_s(time_s), marks)
    return spans.only(used_ml != UNKNOWN)


def _whole_ml(total_ml: Floats) -> Integers:
    return np.rint(total_ml.clip(-1, _MOST_ML, out=total_ml), out=total_ml).astype(np.int64)


def _scale_to_a_home(time_s: Integers, totals: Floats) -> float:
    """The core's thresholds are volumes, so an unknown unit is scaled to about 1 m³ a day."""
    rises = np.diff(totals[totals > 0]).clip(0)
    daily = rises.clip(max=high_flow(rises)).sum() * DAY_S / (time_s[-1] - time_s[0])
    return float(10.0 ** round(6 - math.log10(daily))) if daily > 0 else 1000.0


def _with_hindsight(verdicts: Verdicts, time_s: Integers, total_ml: Integers, dial: Dial) -> Flags:
    """The readings to trust, among them those that the core held back and later believed."""
    used_ml, fault = verdicts.used_ml, verdicts.fault
    is_trusted: Flags = (fault != core.STRAY) & (fault != core.FALSE_ZERO)
    if not (fault == core.STRAY).any():
        return is_trusted
    trusted = np.flatnonzero(is_trusted)
    levels = np.flatnonzero((fault == core.NEW_LEVEL) | (fault == core.OLD_LEVEL))
    passing = set(levels[:-1][fault[levels[1:]] == core.OLD_LEVEL].tolist())
    for k in np.flatnonzero(np.diff(trusted) > 1).tolist():
        before, row = int(trusted[k]), int(trusted[k + 1])
        held = before + np.flatnonzero(fault[before:row] == core.STRAY)
        if fault[row] == core.NEW_LEVEL and row not in passing:
            chain = np.append(held[1 - core.READINGS_TO_BELIEVE :], row)
            first = int(chain[0])
            could_run_ml = dial.could_run_ml(np.diff(time_s[first - 1 : first + 1]))[0]
            if not total_ml[first - 1] and total_ml[first] <= could_run_ml:
                chain = np.append(first - 1, chain)  # That zero was the new meter's first reading.
            fault[chain] = 0
            fault[chain[0]], verdicts.quality[chain] = core.NEW_LEVEL, SUSPECT
        else:
            chain = np.array([before, *held, row])
            rises = np.diff(total_ml[chain])
            if not len(held) or fault[row] or rises.min() < 0 or rises.sum() != used_ml[row]:
                continue
            fault[chain[1:]], verdicts.quality[chain[1:]] = 0, MEASURED
        used_ml[chain[1:]], is_trusted[chain] = np.diff(total_ml[chain]).clip(0), True
    return is_trusted
