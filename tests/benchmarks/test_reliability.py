"""The reservoir's Monte Carlo, from a fitted history to its table."""

from zoneinfo import ZoneInfo

import numpy as np

from models_export.conditions import Conditions
from models_export.planning.reservoir import Configuration, Outages, reliability
from models_export.planning.synthetic import SyntheticDemand
from models_export.series import Series


def test_a_thousand_years_take_under_half_a_minute(benchmark):
    history = Series("zone", 0, np.random.default_rng(0).normal(280, 30, 2 * 8760))
    demand = SyntheticDemand(history, Conditions(ZoneInfo("UTC")))
    configurations = [Configuration(m3, 2, l_per_s) for m3 in (2000, 4000) for l_per_s in (50, 95)]

    def simulate():
        years = (year.values for year in demand.wall_clock_years(1000, seed=0))
        return reliability(years, configurations, Outages(2, 0.5, 12), 98, seed=0)

    benchmark.pedantic(simulate, rounds=1)
    assert benchmark.stats.stats.min < 30
