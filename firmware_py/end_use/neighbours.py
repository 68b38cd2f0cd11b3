"""Holds parts back until what followed them is known: a machine shows itself by its cycle."""

from firmware_py.end_use import codes
from firmware_py.end_use.shapes import FLOW, FLOW_DOUBT, VOLUME, VOLUME_DOUBT, Part
from firmware_py.hints import Any

REACH_S = 75 * 60  # The main wash of a dishwasher or a front loader is the longest pause.
NEIGHBOUR_BYTES = 14
GAP_BEFORE, TWINS = 0, 6  # Places in a description that the habits remember.

_MAX_WAITING, _MAX_PARTS = 32, 56
_CLOSE_S = 300
_NOTABLE_ML = 700
_NOBODY = (0, 0, 0, bytes(2))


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
        if not part or (now_s - part[1] < REACH_S and len(parts) - self._done <= _MAX_WAITING):
            return None
        description = self._describe(part)
        if self._done and parts[self._done - 1][2] < _NOTABLE_ML:
            parts.pop(self._done - 1)
        else:
            self._done += 1
        while self._done > 1 and (len(parts) > _MAX_PARTS or parts[0][1] < part[0] - REACH_S):
            parts.pop(0)
            self._done -= 1
        return part, description

    def _describe(self, part: Part) -> bytes:
        start_s, end_s, _, shape = part
        volume, flow = shape[VOLUME], shape[FLOW]
        volume_doubt, flow_doubt = shape[VOLUME_DOUBT] + 3, shape[FLOW_DOUBT]
        twin_gaps_s = [2 * REACH_S, 2 * REACH_S]
        others = same = alike = alike_ml = close_ml = 0
        for other in self._parts:
            gap_s = other[0] - end_s if other[0] > start_s else start_s - other[1]
            if gap_s > REACH_S or other is part:
                continue
            others += 1
            if gap_s < _CLOSE_S:
                close_ml += other[2]
            if (apart := abs(other[3][FLOW] - flow)) <= flow_doubt:
                alike += 1
                same += 3 * apart <= flow_doubt + 1  # A valve is either open or shut; a tap is not.
                alike_ml += other[2]
                if abs(other[3][VOLUME] - volume) <= volume_doubt:
                    twin_gaps_s.append(max(0, gap_s))
        twin_gaps_s.sort()
        before = self._parts[self._done - 1] if self._done else _NOBODY
        after = self._parts[self._done + 1] if self._done + 1 < len(self._parts) else _NOBODY
        if after[0] - end_s > REACH_S:
            after = _NOBODY
        return bytes(
            (
                codes.time_code(max(0, start_s - before[1])),
                before[3][VOLUME],
                before[3][FLOW],
                codes.time_code(max(0, after[0] - end_s) if after[2] else REACH_S),
                after[3][VOLUME],
                after[3][FLOW],
                codes.count_code(len(twin_gaps_s) - 2),
                codes.time_code(twin_gaps_s[0]),
                codes.time_code(twin_gaps_s[1]),
                codes.count_code(alike),
                codes.count_code(same),
                codes.volume_code(alike_ml),
                codes.volume_code(close_ml),
                codes.count_code(others),
            )
        )

    def state(self) -> list[Any]:
        return [self._done, [list(part) for part in self._parts]]

    def restore(self, state: list[Any]) -> None:
        self._done, self._parts = state[0], [tuple(part) for part in state[1]]
