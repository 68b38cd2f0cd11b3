"""Holds parts back until what followed them is known: a machine shows itself by its cycle."""

from firmware_py.end_use import codes
from firmware_py.end_use.shapes import (
    FLOW,
    FLOW_DOUBT,
    SHARED_FLOW,
    STILL_BEFORE,
    VOLUME,
    VOLUME_DOUBT,
    Part,
)
from firmware_py.hints import Any

REACH_S = 75 * 60  # The main wash of a dishwasher or a front loader is the longest pause.
DRIP_ML = 150  # Less is counted apart: some meters log drips all day, and others never.
NEIGHBOUR_BYTES = 15
CROWD, TWINS = 0, 7  # Places in a description that the home's memory keeps.

_MAX_WAITING, _MAX_PARTS = 32, 56
_CLOSE_S, _NEAR_S, _RINSE_S = 300, 1200, 2400
_FILL_ML, _RINSE_ML = 1500, 4000
_UNATTENDED = codes.time_code(210)


class Neighbours:
    def __init__(self) -> None:
        self._parts: list[Part] = []
        self._done = 0  # The parts before this one are only kept as the others' past.

    def add(self, parts: list[Part]) -> None:
        self._parts.extend(parts)

    def waiting(self) -> Part | None:
        return self._parts[self._done] if self._done < len(self._parts) else None

    def release(self, now_s: int) -> tuple[Part, bytes] | None:
        """The oldest waiting part and its neighbourhood, if its time has come or room is short."""
        parts, part = self._parts, self.waiting()
        if not part:
            return None
        start_s, end_s, volume_ml, _ = part
        if now_s - end_s < REACH_S and len(parts) - self._done <= _MAX_WAITING:
            return None
        description = self._describe(part)
        if volume_ml < DRIP_ML:
            parts.pop(self._done)
        else:
            self._done += 1
        while self._done and (len(parts) > _MAX_PARTS or parts[0][1] < start_s - REACH_S):
            parts.pop(0)
            self._done -= 1
        return part, description

    def _describe(self, part: Part) -> bytes:
        """How busy the home is around a part, and then the neighbours that have its flow."""
        start_s, end_s, _, shape = part
        low, high = shape[FLOW] - shape[FLOW_DOUBT], shape[FLOW] + shape[FLOW_DOUBT]
        close = near = others = drips = close_ml = near_ml = 0
        next_s, alike = 2 * REACH_S, []
        for other_start_s, other_end_s, volume_ml, other in self._parts:
            is_later = other_start_s > start_s
            gap_s = other_start_s - end_s if is_later else start_s - other_end_s
            if not 0 < gap_s <= REACH_S:
                continue
            if volume_ml < DRIP_ML:
                drips += 1  # A row of them is a leak, before its floor is found.
                continue
            others += 1
            if gap_s < _NEAR_S:
                near, near_ml = near + 1, near_ml + volume_ml
                if gap_s < _CLOSE_S:
                    close, close_ml = close + 1, close_ml + volume_ml
            if is_later and gap_s < next_s:
                next_s = gap_s
            if low <= other[FLOW] <= high:
                alike.append((gap_s, volume_ml, other))
        bustle = (
            codes.count_code(close),
            codes.count_code(near),
            codes.count_code(others),
            codes.count_code(drips),
            codes.volume_code(close_ml),
            codes.volume_code(near_ml),
            codes.time_code(next_s),
        )
        return bytes(bustle + _cycle(shape, alike))

    def state(self) -> list[Any]:
        return [self._done, [list(part) for part in self._parts]]

    def restore(self, state: list[Any]) -> None:
        self._done, self._parts = state[0], [tuple(part) for part in state[1]]


def _cycle(shape: bytes, alike: list[tuple[int, int, bytes]]) -> tuple[int, ...]:
    """The signs that a part and those of its flow, each with its gap, are one machine's fills."""
    twins = spaced = same = unattended = rinses = close_ml = 0
    twin_s = 2 * REACH_S
    for gap_s, volume_ml, other in alike:
        # A valve is either open or shut, and a tap is not.
        same += 3 * abs(other[FLOW] - shape[FLOW]) <= shape[FLOW_DOUBT] + 1
        if volume_ml > _FILL_ML:
            unattended += other[STILL_BEFORE] >= _UNATTENDED and not other[SHARED_FLOW]
            rinses += volume_ml > _RINSE_ML and gap_s < _RINSE_S
        if gap_s < _CLOSE_S:
            close_ml += volume_ml
        if abs(other[VOLUME] - shape[VOLUME]) <= shape[VOLUME_DOUBT] + 3:
            twins += 1
            spaced += _CLOSE_S < gap_s < _RINSE_S
            twin_s = min(twin_s, gap_s)
    return (
        codes.count_code(twins),
        codes.count_code(spaced),
        codes.time_code(twin_s),
        codes.count_code(len(alike)),
        codes.count_code(same),
        codes.count_code(unattended),
        codes.count_code(rinses),
        codes.volume_code(close_ml),
    )
