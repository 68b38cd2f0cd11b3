"""Monte Carlo of a service reservoir that pumps fill through one main (Lam, section 4)."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, dataclass
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from models_export.series import Floats

YEAR_H = 8760
_M3_PER_H_IN_L_PER_S = 3.6
_YEARS_AT_ONCE = 250
# Years run side by side. Each first runs the end of the one before, to start at a likely level.
_LEAD_IN_H = 28 * 24


@dataclass(frozen=True)
class Configuration:
    storage_m3: float
    pumps: int
    pump_l_per_s: float


@dataclass(frozen=True)
class Outages:
    """Failures come at random, and repairs take an exponentially distributed time."""

    per_pump_year: float
    of_main_per_year: float
    repair_h: float


def reliability(
    demand_m3: Iterable[Floats],
    configurations: Sequence[Configuration],
    outages: Outages,
    confidence_percent: float,
    seed: int,
) -> pd.DataFrame:
    """A row for each configuration, from years of hourly demand.

    All of them meet the same demand and the same failures, so chance does not rank them.
    """
    years, batches = iter(demand_m3), list[Floats]()
    while batch := [year[:YEAR_H] for year in islice(years, _YEARS_AT_ONCE)]:
        batches.append(_simulate(np.array(batch), configurations, outages, [seed, len(batches)]))
    hours, unserved_m3 = np.concatenate(batches, axis=2)
    return pd.DataFrame(map(asdict, configurations)).assign(
        outage_h_at_confidence=np.percentile(hours, confidence_percent, axis=1, method="higher"),
        mean_outage_h=hours.mean(axis=1),
        years_with_outage_percent=100 * (hours > 0).mean(axis=1),
        mean_unserved_m3=unserved_m3.mean(axis=1).round(1),
    )


def _simulate(
    demand_m3: Floats, configurations: Sequence[Configuration], outages: Outages, seed: list[int]
) -> Floats:
    """Hours in which some demand is not met, and that volume, by configuration and year."""
    years = len(demand_m3)
    storage_m3, pumps, pump_l_per_s = np.array([astuple(each) for each in configurations]).T
    running = _pumps_running(int(pumps.max()), years, outages, seed)
    which, pump_m3 = pumps.astype(int) - 1, pump_l_per_s[:, None] * _M3_PER_H_IN_L_PER_S
    demand_m3, full_m3 = np.ascontiguousarray(demand_m3.T), storage_m3[:, None]
    level_m3, totals = full_m3 * np.ones(years), np.zeros((2, len(configurations), years))
    for hour in range(-_LEAD_IN_H, YEAR_H):
        if hour == 0:
            level_m3, totals = np.roll(level_m3, 1, axis=1), np.zeros_like(totals)
        level_m3 += pump_m3 * running[hour, which] - demand_m3[hour]
        totals[0] += level_m3 < -1e-9
        totals[1] -= np.minimum(level_m3, 0)
        np.clip(level_m3, 0, full_m3, out=level_m3)
    return totals


def _pumps_running(pumps: int, years: int, outages: Outages, seed: list[int]) -> NDArray[np.int8]:
    """By hour, n and year: how many of the first n + 1 pumps can deliver."""
    main = _working(outages.of_main_per_year, outages.repair_h, years, [*seed, 0])
    each = [
        main & _working(outages.per_pump_year, outages.repair_h, years, [*seed, pump])
        for pump in range(1, pumps + 1)
    ]
    return np.ascontiguousarray(np.cumsum(each, axis=0, dtype=np.int8).transpose(2, 0, 1))


def _working(per_year: float, repair_h: float, years: int, seed: list[int]) -> NDArray[np.bool_]:
    """By year and hour. A repair runs on into the next year."""
    rng, hours = np.random.default_rng(seed), years * YEAR_H
    starts = rng.uniform(0, hours, rng.poisson(per_year * years))
    ends = np.minimum(starts + rng.exponential(repair_h, len(starts)), hours)
    begun, ended = (np.bincount(t.astype(int), minlength=hours + 1) for t in (starts, ends))
    return np.asarray(np.cumsum(begun - ended)[:-1] == 0).reshape(years, YEAR_H)
