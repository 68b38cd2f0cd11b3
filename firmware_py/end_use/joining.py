"""Joins the classified parts that are one use of one fixture."""

from firmware_py.end_use.classes import END_USES
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S
from firmware_py.wire.records import Event

# End use: the longest pause within an event, and the longest event. A leak's drips are pooled.
_LIMITS_S = {"shower": (150, HOUR_S), "irrigation": (10, 4 * HOUR_S), "leak": (HOUR_S, HOUR_S)}
_TOUCHING_S = (0, HOUR_S)


class Joiner:
    """Holds the latest event of each end use. It keeps the features of its largest part."""

    def __init__(self) -> None:
        self._held: list[tuple[Event, int]] = []  # With the millilitres of that part.

    def add(self, part: Event) -> Event | None:
        """Returns the earlier event of the same end use, if the part does not belong to it."""
        for i, (event, largest_ml) in enumerate(self._held):
            if event.end_use != part.end_use:
                continue
            pause_s, longest_s = _LIMITS_S.get(END_USES[part.end_use], _TOUCHING_S)
            start_s, end_s = min(event.start_s, part.start_s), max(event.end_s, part.end_s)
            if part.start_s > event.end_s + pause_s or end_s - start_s > longest_s:
                self._held[i] = part, part.volume_ml
                return event
            if part.volume_ml > largest_ml:
                event.confidence, event.features = part.confidence, part.features
                self._held[i] = event, part.volume_ml
            event.start_s, event.end_s = start_s, end_s
            event.volume_ml += part.volume_ml
            return None
        self._held.append((part, part.volume_ml))
        return None

    def release(self, settled_until_s: int) -> list[Event]:
        """The events that no part from this time on can join."""
        events = []
        for held in self._held:
            event = held[0]
            pause_s, longest_s = _LIMITS_S.get(END_USES[event.end_use], _TOUCHING_S)
            if settled_until_s > min(event.end_s + pause_s, event.start_s + longest_s):
                self._held = [other for other in self._held if other is not held]
                events.append(event)
        return events

    def state(self) -> list[Any]:
        return [[event.values(), largest_ml] for event, largest_ml in self._held]

    def restore(self, state: list[Any]) -> None:
        self._held = [(Event.parse(values), largest_ml) for values, largest_ml in state]
