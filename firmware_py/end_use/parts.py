"""From readings to parts of draws with all their features. No model has a say in this."""

from firmware_py.end_use.draws import Draw, DrawCutter, Pulse
from firmware_py.end_use.floor import WINDOW_S, Floor
from firmware_py.end_use.habits import HABIT_BYTES, Habits
from firmware_py.end_use.neighbours import DRIP_ML, NEIGHBOUR_BYTES, Neighbours
from firmware_py.end_use.shapes import SHAPE_BYTES, Part, parts_of
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S

FEATURE_SET = 1
FEATURE_COUNT = SHAPE_BYTES + NEIGHBOUR_BYTES + HABIT_BYTES
FEATURE_MIDDLE, FEATURE_SPREAD = 112, 64

_MAX_SPAN_S = 120  # One late or lost reading does not break a draw.
_MAX_READING_ML = 100_000_000  # More is a stuck dial catching up, and would not fit a cell.
_NEVER_S = 1 << 40
_MIN_REFILL_ML, _MAX_REFILL_ML = 300, 4000


def net_inputs(features: bytes) -> list[float]:
    return [(byte - FEATURE_MIDDLE) / FEATURE_SPREAD for byte in features]


def shows_flow(span_s: int, volume_ml: int) -> bool:
    """Whether a reading tells when its water flowed."""
    return span_s <= _MAX_SPAN_S and volume_ml <= _MAX_READING_ML


class PartFinder:
    """A reading without volume matters only if it reaches `due_s`, the end of a window.

    `refills` counts the draws that could be a cistern topping itself up.
    """

    def __init__(self) -> None:
        self.pulse, self.floor = Pulse(), Floor()
        self._cutter = DrawCutter(self.pulse)
        self._neighbours, self._habits = Neighbours(), Habits()
        self.due_s = self.refills = self._drawn_s = 0
        self._trickle = [0, 0, 0]  # Start, end and millilitres not yet given out.

    def add(self, start_s: int, end_s: int, volume_ml: int) -> list[Part]:
        """Take a reading that has some volume and `shows_flow`."""
        self.pulse.add(volume_ml)
        trickle_ml = self.floor.take(start_s, end_s, volume_ml, self.pulse.ml)
        if trickle_ml:
            first_s, _, so_far_ml = self._trickle
            self._trickle = [first_s if so_far_ml else start_s, end_s, so_far_ml + trickle_ml]
        if volume_ml == trickle_ml:
            return []
        draw = self._cutter.add(start_s, end_s, volume_ml - trickle_ml)
        return self._release(draw, 0) if draw else []

    def tick(self, now_s: int) -> list[Part]:
        """End a window, and give out what has waited long enough."""
        self.due_s = now_s - now_s % WINDOW_S + WINDOW_S
        self.floor.close_window(now_s, self.pulse.ml)
        return self._give_out(now_s)

    def finish(self) -> list[Part]:
        return self._give_out(_NEVER_S)

    def _give_out(self, now_s: int) -> list[Part]:
        parts = self._release(self._cutter.close(now_s), now_s)
        start_s, end_s, volume_ml = self._trickle
        if volume_ml and now_s - start_s >= HOUR_S:
            self._trickle = [0, 0, 0]
            draw, alone = Draw(start_s, min(end_s - start_s, _MAX_SPAN_S)), Neighbours()
            draw.edges_s.append(end_s - start_s)
            draw.volumes_ml.append(volume_ml)
            alone.add(parts_of(draw, self.pulse.ml, 0, self.floor.wet_s))
            parts += self._describe(alone, _NEVER_S)
        return parts

    def settled_until_s(self) -> int:
        """No draw that is still held began before this."""
        part, draw = self._neighbours.waiting(), self._cutter.draw
        return part[0] if part else draw.start_s if draw else self.due_s - WINDOW_S

    def _release(self, draw: Draw | None, now_s: int) -> list[Part]:
        if draw:
            volume_ml, pulse_ml = sum(draw.volumes_ml), self.pulse.ml
            self.refills += max(_MIN_REFILL_ML, 2 * pulse_ml) <= volume_ml <= _MAX_REFILL_ML
            # With the trickle taken out, all but its crumbs are draws like those of any other day.
            is_clear = self.floor.ml_per_h and volume_ml > 3 * pulse_ml
            still_s = max(0, draw.start_s - self._drawn_s)
            wet_s = 0 if is_clear else self.floor.wet_s
            self._neighbours.add(parts_of(draw, pulse_ml, still_s, wet_s))
            if volume_ml >= DRIP_ML:
                self._drawn_s = draw.start_s + draw.edges_s[-1]
        return self._describe(self._neighbours, now_s)

    def _describe(self, neighbours: Neighbours, now_s: int) -> list[Part]:
        parts = []
        while released := neighbours.release(now_s):
            (start_s, end_s, volume_ml, shape), nearby = released
            features = shape + nearby + self._habits.meet(shape, nearby, start_s)
            parts.append((start_s, end_s, volume_ml, features))
        return parts

    def _stages(self) -> tuple[Any, ...]:
        return self.pulse, self.floor, self._cutter, self._neighbours, self._habits

    def state(self) -> list[Any]:
        own = [self.due_s, self.refills, self._drawn_s, list(self._trickle)]
        return own + [stage.state() for stage in self._stages()]

    def restore(self, state: list[Any]) -> None:
        self.due_s, self.refills, self._drawn_s, self._trickle = state[:4]
        for stage, stored in zip(self._stages(), state[4:]):
            stage.restore(stored)
