"""What the gateway asks of a meter driver."""

from collections import deque
from typing import NamedTuple

from firmware_py.wire.fields import MAX_INTEGER


class Reading(NamedTuple):
    time_s: int
    total_ml: int


class BadReading(Exception):
    """The meter gave no total. The text tells a technician why."""


class Source:
    """Neither `ask` nor `take` waits: a driver that must does so on a thread of its own."""

    modulus_ml = 0  # Where the total wraps to zero; 0 if it never does.
    resolution_ml = 1000  # The largest step in which the total moves.
    keeps_total = True  # If not, what the gateway has not stored is lost with its power.

    def __init__(self) -> None:
        self.problem = ""  # Why the last attempt gave no reading.
        self._newest: deque[Reading] = deque(maxlen=1)

    def resume(self, total_ml: int) -> None:
        """The last total before a restart, for a meter that keeps none of its own."""

    def ask(self, time_s: int) -> None:
        """A reading is due. A meter that sends by itself needs no asking."""

    def take(self, time_s: int) -> Reading | None:
        """The newest reading that has come since the last call."""
        return self._newest.pop() if self._newest else None

    def close(self) -> None:
        pass

    def _offer(self, time_s: int, total_ml: int) -> None:
        self.problem = ""
        self._newest.append(Reading(time_s, total_ml))


def scaled_ml(count: float, ml_per_count: float) -> int:
    if not 0 <= count <= MAX_INTEGER / ml_per_count:  # NaN fails this too.
        raise BadReading(f"{count!r:.30} cannot be a meter's total")
    return round(count * ml_per_count)
