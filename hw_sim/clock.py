"""Time that moves only when it is told to, and so as fast as the simulation can go."""

from dataclasses import dataclass


@dataclass
class SimulatedClock:
    now_s: int

    def __call__(self) -> int:
        return self.now_s
