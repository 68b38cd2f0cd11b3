"""One opening of one valve, and the flow that it asks for second by second."""

from dataclasses import dataclass

import numpy as np

from models_export.series import Floats

Turns = tuple[tuple[int, float], ...]

# Drawn once: a generator for each draw would cost more than all the rest of a day.
_WHITE = np.random.default_rng(0).normal(size=1 << 17)
_QUICK, _SLOW = (np.convolve(_WHITE, np.ones(n) / (2.5 * n) ** 0.5, "same") for n in (6, 60))
_NOISE = _QUICK + _SLOW


@dataclass(frozen=True)
class Draw:
    """Timed from the day's local midnight.

    The valve opens over `ramp_s` and closes over `taper_s`. `wobble` is the flow's relative noise,
    and `turns` holds (second, factor on `ml_per_s`) for each time that someone adjusts it. A draw
    that `fills` something runs on until it has its volume, whatever the pressure.
    """

    end_use: str
    start_s: int
    duration_s: int
    ml_per_s: float
    ramp_s: int = 0
    taper_s: int = 0
    wobble: float = 0.0
    turns: Turns = ()
    fills: bool = False

    @property
    def end_s(self) -> int:
        return self.start_s + self.duration_s

    def flow(self, noise: float = 1) -> Floats:
        """Millilitres in each second, at full pressure. `noise` scales the wobble."""
        flow = np.full(self.duration_s, float(self.ml_per_s))
        for second, factor in self.turns:
            flow[second:] = self.ml_per_s * factor
        if ramp_s := min(self.ramp_s, self.duration_s):
            flow[:ramp_s] *= np.arange(0.5, ramp_s) / ramp_s
        if taper_s := min(self.taper_s, self.duration_s):
            flow[-taper_s:] *= np.arange(taper_s - 0.5, 0, -1) / taper_s
        if self.wobble:
            flow *= np.maximum(0.1, 1 + noise * self.wobble * _NOISE[self.start_s : self.end_s])
        return flow


def fill(
    end_use: str, start_s: int, litres: float, litres_per_min: float, taper_s: int = 0
) -> Draw:
    """A valve that shuts by itself when `litres` have passed."""
    full_s = 60 * litres / litres_per_min
    taper_s = min(taper_s, int(full_s))
    duration_s = max(2, round(full_s + taper_s / 2))
    ml_per_s = 1000 * litres / (duration_s - taper_s / 2)
    return Draw(end_use, start_s, duration_s, ml_per_s, taper_s=taper_s, wobble=0.01, fills=True)
