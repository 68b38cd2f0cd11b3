"""What is usual in this home, learned without labels and without the classifier's answers.

Nothing here asks for the local time: the home's own busy hours stand in for it.
"""

from math import exp

from firmware_py.end_use import codes
from firmware_py.end_use.memory import LARGE, LIKENESS_BYTES, STANDING_BYTES, Memory
from firmware_py.end_use.shapes import FLOW, VOLUME
from firmware_py.hints import Any
from firmware_py.local_time import DAY_S

HABIT_BYTES = LIKENESS_BYTES + STANDING_BYTES + 5

_CUP, _SMALL, _FLUSH = (codes.volume_code(ml) for ml in (200, 1200, 2500))
_UNCOMPARED = (0,) * LIKENESS_BYTES
_FINE = 64  # The cistern's codes are kept in such fractions, so that its mean can creep.
_FLUSHES_KEPT, _GAPS_KEPT = 50, 200


class Habits:
    """Flows and volumes are codes, and start as those of an average home."""

    def __init__(self) -> None:
        self._memory = Memory()
        self._tap_flow, self._shower_flow = codes.flow_code(60), codes.flow_code(135)
        self._cistern_volume = _FINE * codes.volume_code(6500)
        self._cistern_flow, self._cistern_weight = _FINE * codes.flow_code(110), 1
        self._last_s, self._gap_s = 0, 1800  # Between parts that are not small.

    def meet(self, shape: bytes, nearby: bytes, start_s: int) -> bytes:
        """Describe how familiar a part is, and then learn from it."""
        volume, flow, memory = shape[VOLUME], shape[FLOW], self._memory
        likeness = memory.likeness(shape, start_s) if volume >= _SMALL else _UNCOMPARED
        fixtures = (
            codes.difference_code(volume, self._cistern_volume / _FINE),
            codes.difference_code(flow, self._cistern_flow / _FINE),
            codes.difference_code(flow, self._tap_flow),
            codes.difference_code(flow, self._shower_flow),
            codes.count_code(DAY_S / 2 / (self._gap_s + 60)),
        )
        description = bytes(likeness + memory.standing(shape, start_s) + fixtures)
        if volume >= LARGE:
            self._shower_flow += max(-2, min(2, flow - self._shower_flow))
        elif volume >= _FLUSH:
            self._follow_cistern(volume, flow, likeness)
        elif _CUP <= volume < _SMALL:
            self._tap_flow += (flow > self._tap_flow) - (flow < self._tap_flow)  # A median.
        if volume >= _SMALL:
            self._follow_pace(start_s)
            memory.add(shape, nearby, start_s)
        return description

    def _follow_cistern(self, volume: int, flow: int, likeness: tuple[int, ...]) -> None:
        """A mean that is led by parts with many twins, which end a stillness and form no cycles."""
        twins, first, in_cycles = likeness[:3]
        weight = int((twins / 30 * (0.3 + first / 255) * exp(-in_cycles / 150)) ** 4 * 10)
        self._cistern_weight += weight - self._cistern_weight // _FLUSHES_KEPT
        step = weight / self._cistern_weight
        self._cistern_volume += round(step * (_FINE * volume - self._cistern_volume))
        self._cistern_flow += round(step * (_FINE * flow - self._cistern_flow))

    def _follow_pace(self, start_s: int) -> None:
        if count := self._memory.count:
            gap_s = max(0, min(DAY_S // 2, start_s - self._last_s))  # A holiday changes no habit.
            self._gap_s += round((gap_s - self._gap_s) / min(_GAPS_KEPT, count + 10))
        self._last_s = start_s

    def state(self) -> list[Any]:
        cistern = [self._cistern_volume, self._cistern_flow, self._cistern_weight]
        others = [self._tap_flow, self._shower_flow, self._last_s, self._gap_s]
        return [self._memory.state(), cistern, others]

    def restore(self, state: list[Any]) -> None:
        self._memory.restore(state[0])
        self._cistern_volume, self._cistern_flow, self._cistern_weight = state[1]
        self._tap_flow, self._shower_flow, self._last_s, self._gap_s = state[2]
