"""A reed contact on a meter's dial, which bounces when it closes and when it opens."""

import numpy as np

from firmware_py.board.ports.cues import CLOSE, OPEN
from hw_sim.firmware.unix_board import Cue
from models_export.series import Integers

# (millisecond of the pulse, level). It lasts 80 ms, which allows twelve pulses a second.
_PULSE = [(0, CLOSE), (1, OPEN), (3, CLOSE), (38, OPEN), (39, CLOSE), (41, OPEN)]
_PULSE_MS = 80
MAX_PULSES_PER_S = 12


def edges(start_s: int, pulses_by_second: Integers) -> list[Cue]:
    return [
        (1000 * (start_s + second) + 10 + pulse * _PULSE_MS + offset_ms, level)
        for second in np.flatnonzero(pulses_by_second).tolist()
        for pulse in range(pulses_by_second[second])
        for offset_ms, level in _PULSE
    ]
