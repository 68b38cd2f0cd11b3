"""What differs between European, US and Australian homes: fixtures and climate.

The ranges are those of product standards and common practice. None is fitted to a test home.
"""

import math
from dataclasses import dataclass
from random import Random

Range = tuple[float, float]


@dataclass(frozen=True)
class Climate:
    """All homes of a region have the same weather on the same day."""

    mean_c: float
    swing_c: float
    hottest_day: int
    wet_days: float

    def temperature_c(self, day: int) -> float:
        """The day's mean: the season, and warm or cold spells of a few days."""
        season = math.cos(2 * math.pi * (day - self.hottest_day) / 365.25)
        spell = sum(Random(f"{self.mean_c}/{day - back}").gauss(0, 1.5) for back in range(4))
        return self.mean_c + self.swing_c * season + spell

    def rain_mm(self, day: int) -> float:
        rng = Random(f"{self.mean_c}/rain/{day}")
        return rng.expovariate(1 / 7) if rng.random() < self.wet_days else 0.0


@dataclass(frozen=True)
class Region:
    """Flows are in litres a minute, and a single number is the share of homes that have a thing."""

    name: str
    climate: Climate
    flushes_l: tuple[tuple[float, float], ...]  # Full and half flush.
    cistern_flow: Range
    shower_flow: Range
    tap_flow: Range
    sprinkler_flow: Range
    top_loader: float
    dishwasher: float
    bidet: float
    hose: float
    sprinklers: float
    cooler: float


EUROPE = Region(
    "europe",
    Climate(mean_c=13, swing_c=9, hottest_day=205, wet_days=0.3),
    flushes_l=((6, 3), (6, 4), (9, 4), (4.5, 3), (6, 6), (7.5, 7.5), (9, 9), (11, 11)),
    cistern_flow=(2.8, 11),
    shower_flow=(4, 13),
    tap_flow=(1.6, 6.5),
    sprinkler_flow=(6, 25),
    top_loader=0.0,
    dishwasher=0.6,
    bidet=0.4,
    hose=0.25,
    sprinklers=0.08,
    cooler=0.0,
)
UNITED_STATES = Region(
    "us",
    Climate(mean_c=15, swing_c=12, hottest_day=200, wet_days=0.18),
    flushes_l=((4.8, 4.8), (6, 6), (6, 6), (6, 4), (9, 9), (13, 13), (16, 16)),
    cistern_flow=(7, 17),
    shower_flow=(5.5, 11),
    tap_flow=(2.5, 5.5),
    sprinkler_flow=(18, 85),
    top_loader=0.6,
    dishwasher=0.8,
    bidet=0.0,
    hose=0.5,
    sprinklers=0.45,
    cooler=0.1,
)
AUSTRALIA = Region(
    "australia",
    Climate(mean_c=19, swing_c=6.5, hottest_day=22, wet_days=0.22),
    flushes_l=((4.5, 3), (6, 3), (6, 3), (9, 4.5), (11, 5.5), (11, 11)),
    cistern_flow=(4, 12),
    shower_flow=(6, 14),
    tap_flow=(2.5, 6.5),
    sprinkler_flow=(10, 35),
    top_loader=0.45,
    dishwasher=0.6,
    bidet=0.0,
    hose=0.55,
    sprinklers=0.25,
    cooler=0.35,
)
REGIONS = (EUROPE, UNITED_STATES, EUROPE, AUSTRALIA)


def spread(rng: Random, low: float, high: float) -> float:
    """Even on a log scale, as the sizes of fixtures are."""
    return low * math.pow(high / low, rng.random())
