"""Rates and volumes: what is impossible is marked, and every peak that could be real stays."""

import numpy as np

from firmware_py.local_time import HOUR_S
from firmware_py.metering.flat_line import FlatLine
from firmware_py.metering.quality import SUSPECT
from firmware_py.metering.register import READINGS_TO_BELIEVE, SURPRISE
from models_export.reading.cleaning.spans import Spans, runs
from models_export.series import Flags, Floats, Integers

# What a home's service pipe can carry, and what a node assumes unless it is told otherwise.
HOME_MAX_ML_PER_S = 5000
NEGATIVE = "negative"
_FEW = 20  # Readings that say little about what is usual.


def high_flow(flows: Floats) -> float:
    """A flow that the meter often reaches. A few spikes do not move it."""
    running = flows[flows > 0]
    return float(np.quantile(running, 0.98, method="lower")) if len(running) else 0.0


def mark_flows(spans: Spans, ml_per_unit: float) -> None:
    """`ml_per_unit` turns `spans.per_hour` into millilitres an hour, or is 0 if that is unknown."""
    flows = spans.per_hour
    high = high_flow(flows)
    rests = np.count_nonzero(flows) < 0.9 * len(flows)
    limit = SURPRISE * high * (SURPRISE if np.count_nonzero(flows) < _FEW else 1)
    if ml_per_unit and (rests or high * ml_per_unit < 1e6):
        limit = max(limit, HOME_MAX_ML_PER_S * HOUR_S / ml_per_unit)
    elif rests:
        limit *= SURPRISE  # A home's usual flow says little about its garden hose.
    is_spike = flows > limit
    # As at a register, a level is believed when it lasts, unless it is a logger's overflow code.
    for first, after in zip(*runs(is_spike), strict=True):
        if after - first >= READINGS_TO_BELIEVE:
            is_spike[first:after] = flows[first:after] > SURPRISE**2 * limit
    spans.mark("spike", is_spike, SUSPECT)
    spans.mark(NEGATIVE, flows < -high / 20, SUSPECT)  # Less is a sensor's noise about zero.
    if 300 <= spans.step_s < HOUR_S:
        spans.mark("flat line", flat_lines(spans.start_s, flows, ml_per_unit), SUSPECT)


def flat_lines(time_s: Integers, flows: Floats, ml_per_unit: float) -> Flags:
    """The core's verdict. With hindsight, a flat line is marked from its start."""
    is_flat = np.zeros(len(flows), bool)
    is_same = np.isclose(flows[1:], flows[:-1], rtol=1e-6, atol=0)
    if not (is_same[2:] & is_same[1:-1] & is_same[:-2]).any():
        return is_flat
    if not ml_per_unit:  # Only a meter that seldom rests is taken for a large one.
        ml_per_unit = 1e9 / max(high_flow(flows), 1e-12) if np.mean(flows > 0) > 0.8 else 0
    rule, marked = FlatLine(), 0
    flows_ml = np.rint(np.clip(flows * ml_per_unit, 0, 1e18)).astype(np.int64)
    for row, reading in enumerate(zip(time_s.tolist(), flows_ml.tolist(), strict=True)):
        if rule.add(*reading):
            is_flat[max(marked, int(np.searchsorted(time_s, rule.since_s))) : row + 1] = True
            marked = row
    return is_flat
