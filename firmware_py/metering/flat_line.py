"""Tells a stuck meter or a frozen SCADA value from a meter that is merely at rest."""

from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.metering.kept import Kept

FLAT_S = 3 * HOUR_S
# Leaks in a home are steady and smaller than this, and so is a home's mean flow.
_MIN_FLOW_ML_PER_H = 200_000
# Longer than a week, so that what happens every weekend is remembered.
_MEMORY_S = 8 * DAY_S


class FlatLine(Kept):
    """A flow is flat when it has not changed for hours, at a meter that has no such habit.

    A pump that holds its flow every night is not flat. Nothing is at a meter that often rests: an
    empty home cannot be told from a stuck meter, and its steady flow is a leak or a burst.
    One odd run in a week makes no habit, so a meter that sticks again is told again.
    """

    KEPT = (
        "since_s",
        "_flow",
        "_flow_before",
        "_last_s",
        "_seen_s",
        "_rested_s",
        "_odd_s",
        "_habit_s",
        "_habit_until_s",
    )

    def __init__(self) -> None:
        self.since_s = 0  # When the present flow began.
        self._flow = self._flow_before = -1
        self._last_s = self._seen_s = self._rested_s = self._odd_s = 0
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
        if held_s < FLAT_S or self.since_s < self._rested_s + _MEMORY_S:
            return False
        if self._flow:
            is_unusual = held_s > 3 * self._habit_s and self._seen_s >= DAY_S // 2
            return is_unusual and self._flow >= _MIN_FLOW_ML_PER_H
        return self._seen_s >= DAY_S and self._flow_before >= _MIN_FLOW_ML_PER_H

    def _change(self, time_s: int, flow_ml_per_h: int) -> None:
        held_s = self._last_s - self.since_s
        is_odd = not self._flow or held_s >= max(FLAT_S, 3 * self._habit_s)
        if self._flow < 0:
            self.since_s = time_s
            self._rested_s = self._odd_s = time_s - _MEMORY_S
        elif is_odd and self._seen_s >= DAY_S and self.since_s >= self._odd_s + _MEMORY_S:
            self._odd_s = time_s
        elif not self._flow:
            self._rested_s = self._last_s
        else:
            if held_s >= self._habit_s or time_s > self._habit_until_s:
                self._habit_s = held_s
            if 2 * held_s >= self._habit_s:
                self._habit_until_s = time_s + _MEMORY_S
        self._seen_s = min(DAY_S, self._seen_s + time_s - self.since_s)
        self.since_s, self._flow_before, self._flow = time_s, self._flow, flow_ml_per_h
