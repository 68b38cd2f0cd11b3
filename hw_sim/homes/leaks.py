"""Faults that waste water, as draws."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from firmware_py.local_time import DAY_S, HOUR_S
from hw_sim.homes.draws import Draw, fill

LeakKind = Literal["pipe", "flapper", "stuck_valve"]


@dataclass(frozen=True)
class Leak:
    """Loses `litres_per_h` between two times, in local seconds from 1970.

    A "pipe" flows steadily, whether it drips or has burst. A "flapper" empties a cistern, which
    tops itself up now and then. A "stuck_valve" runs at the cistern's own rate from the first.
    """

    start_s: int
    end_s: int
    litres_per_h: float = 10.0
    kind: LeakKind = "pipe"

    def draws(self, day: int, cistern_flow: float) -> Iterator[Draw]:
        """Steady flow comes as one draw for each hour."""
        first_s, last_s = self.start_s - day * DAY_S, min(DAY_S, self.end_s - day * DAY_S)
        if self.kind == "flapper":
            litres = 0.8 + self.start_s % 13 / 10
            period_s = int(HOUR_S * litres / self.litres_per_h)
            for start_s in range(max(first_s, first_s % period_s), last_s, period_s):
                yield fill("leak", start_s, litres, 0.6 * cistern_flow)
            return
        ml_per_s = cistern_flow / 0.06 if self.kind == "stuck_valve" else self.litres_per_h / 3.6
        for start_s in range(max(0, first_s), last_s, HOUR_S):
            yield Draw("leak", start_s, min(HOUR_S, last_s - start_s), ml_per_s, wobble=0.01)
