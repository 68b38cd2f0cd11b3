"""A meter's reed contact, as the edges that a GPIO line would report."""

from collections.abc import Callable, Iterator

from hw_sim.meters.meter import SimulatedMeter

_CHATTER_MS = (1, 2, 4, 5)  # After the first touch, the contact flips again at these moments.


class ReedContact:
    closed_at_start = False

    def __init__(self, meter: SimulatedMeter, clock: Callable[[], int], ml_per_pulse: int) -> None:
        self._meter, self._clock, self._ml_per_pulse = meter, clock, ml_per_pulse
        self._pulses, self._seen_ms = meter.water_ml() // ml_per_pulse, self.now_ms()

    def now_ms(self) -> int:
        return 1000 * self._clock()

    def edges(self) -> Iterator[tuple[bool, int]]:
        """The pulses since the last call are spread evenly, each closed for half its time."""
        since_ms, now_ms = self._seen_ms, self.now_ms()
        pulses = self._meter.water_ml() // self._ml_per_pulse
        halves = 2 * abs(pulses - self._pulses)  # A reed cannot tell which way the dial turns.
        self._pulses, self._seen_ms = pulses, now_ms
        for half in range(halves):
            closed, edge_ms = half % 2 == 0, since_ms + (now_ms - since_ms) * half // halves
            yield closed, edge_ms
            for flip, after_ms in enumerate(_CHATTER_MS if self._meter.bouncing else ()):
                yield closed == (flip % 2 == 1), edge_ms + after_ms

    def close(self) -> None:
        pass
