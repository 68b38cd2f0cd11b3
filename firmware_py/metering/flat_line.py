"""Tells a stuck meter or a frozen SCADA value from a meter that is merely at rest."""

from firmware_py.hints import Any
from firmware_py.local_time import DAY_S, HOUR_S

FLAT_S = 3 * HOUR_S
# Leaks in a home are steady and smaller than this, and so is a home's mean flow.
_MIN_FLOW_ML_PER_H = 200_000
# Longer than a week, so that what happens every weekend is remembered.
_MEMORY_S = 8 * DAY_S


class FlatLine:
    """A flow is flat when it has not changed for hours, at a meter that has no such habit.

    A pump that holds its flow every night is not flat. Nothing is at a meter that often rests: an
    empty home cannot be told from a stuck meter, and its steady flow is a leak or a burst.
    """

    def __init__(self) -> None:
        self.since_s = 0  # When the present flow began.
        self._flow = self._flow_before = -1
        self._last_s = self._seen_s = self._rested_s = self._rested_before_s = 0
        self._habit_s = self._habit_until_s = 0  # The longest recent time without a change.

    def add(self, time_s: int, flow_ml_per_h: int) -> bool:
        """Take the flow from `time_s` on, and say whether it is part of a flat line."""
        # A steady rate that was summed to whole millilitres wavers by a few of them.
        if self._flow < 0 or abs(flow_ml_per_h - self._flow) > 2 + self._flow // 1_000_000:
            self._change(time_s, flow_ml_per_h)
        elif time_s - self._last_s > FLAT_S:
            self._change(time_s, flow_ml_per_h)  # It may have moved during the gap.
        self._last_s = time_s
        held_s = time_s - self.since_s
        if held_s < FLAT_S:
            return False
        if self._flow:
            is_unusual = held_s > 3 * self._habit_s and self._seen_s >= DAY_S // 2
            # One stop is no habit of resting.
            is_busy = self.since_s >= self._rested_before_s + _MEMORY_S
            return is_unusual and is_busy and self._flow >= _MIN_FLOW_ML_PER_H
        never_rests = self._seen_s >= DAY_S and self.since_s >= self._rested_s + _MEMORY_S
        return never_rests and self._flow_before >= _MIN_FLOW_ML_PER_H

    def _change(self, time_s: int, flow_ml_per_h: int) -> None:
        if self._flow < 0:
            self._rested_s = self._rested_before_s = time_s - _MEMORY_S
        else:
            self._seen_s = min(DAY_S, self._seen_s + time_s - self.since_s)
        if self._flow == 0:
            self._rested_before_s, self._rested_s = self._rested_s, self._last_s
        elif self._flow > 0:
            held_s = self._last_s - self.since_s
            if held_s >= self._habit_s or time_s > self._habit_until_s:
                self._habit_s = held_s
            if 2 * held_s >= self._habit_s:
                self._habit_until_s = time_s + _MEMORY_S
        self.since_s, self._flow_before, self._flow = time_s, self._flow, flow_ml_per_h

    def state(self) -> list[Any]:
        return [getattr(self, name) for name in _STATE]

    def restore(self, state: list[Any]) -> None:
        for name, value in zip(_STATE, state):
            setattr(self, name, value)


_STATE = (
    "since_s",
    "_flow",
    "_flow_before",
    "_last_s",
    "_seen_s",
    "_rested_s",
    "_rested_before_s",
    "_habit_s",
    "_habit_until_s",
)
