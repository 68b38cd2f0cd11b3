from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from models_export.conditions import Conditions
from models_export.methods.almanac import Almanac
from models_export.methods.pattern import Cycles, DemandModel, Memory
from models_export.planning.synthetic import SyntheticDemand, generate
from models_export.planning.validation import compare_with_last_year, statistics
from models_export.series import Series

UTC = Conditions(ZoneInfo("UTC"))
HARMONICS = [600, 40, -60, 0, 25, 12, 0]
BY_WEEKDAY = np.tile([10, 10, 10, 10, 10, -15, -35], (12, 1))
BY_HOUR = np.broadcast_to(80 * np.sin(np.arange(24) * np.pi / 12), (12, 7, 24))
# Lam's table 1: φ, σ of the day, ψ1, ψ2, c0, σ of the hour.
FRESH = (0.037, 9.37, 0.520, 0.390, -1.157, 27.95)
FLUSHING = (0.246, 27.63, 0.476, 0.121, 0.417, 31.82)


def known_demand(years, phi, daily_sigma, psi_1, psi_24, c0, hourly_sigma):
    model = DemandModel(
        Cycles(np.array(HARMONICS), BY_WEEKDAY, BY_HOUR),
        Memory({1: phi}, 0, daily_sigma),
        Memory({1: psi_1, 24: psi_24}, c0, hourly_sigma),
    )
    (values,) = generate(model, Almanac(UTC), [(0, 365 * years)], np.random.default_rng(0))
    return Series("zone", 0, values)


@pytest.mark.parametrize("truth", [FRESH, FLUSHING])
def test_the_parameters_of_lams_table_1_are_recovered(truth):
    phi, daily_sigma, psi_1, psi_24, _, hourly_sigma = truth
    found = SyntheticDemand(known_demand(30, *truth), UTC).model
    weights = [*found.daily.weights.values(), *found.hourly.weights.values()]
    assert weights == pytest.approx([phi, psi_1, psi_24], abs=0.025)
    sigmas = [found.daily.sigma, found.hourly.sigma]
    assert sigmas == pytest.approx([daily_sigma, hourly_sigma], rel=0.02)
    assert found.cycles.harmonics[:7] == pytest.approx(HARMONICS, abs=2)
    assert len(found.cycles.harmonics) <= 11
    assert found.cycles.by_weekday.mean(axis=0) == pytest.approx(BY_WEEKDAY[0], abs=2)
    assert found.cycles.by_hour.mean(axis=(0, 1)) == pytest.approx(BY_HOUR[0, 0], abs=2)


def test_a_trend_is_taken_out_to_the_last_level():
    flat = known_demand(4, *FLUSHING)
    grown = Series("zone", 0, flat.values + np.linspace(0, 200, len(flat.values)))
    (year,) = SyntheticDemand(grown, UTC).years(1, seed=0)
    assert year.values.mean() == pytest.approx(800, abs=8)


def test_holidays_recur_after_their_list_has_ended():
    conditions = Conditions(UTC.zone, holidays=frozenset({date(1970, 5, 1)}))
    weeks = np.where(np.arange(730) % 7 == 3, 50.0, 100)  # 1970 began on a Thursday.
    weeks[120] = 50
    *_, year = SyntheticDemand(Series("zone", 0, weeks.repeat(24)), conditions).years(3, seed=0)
    wednesday_1_may = year.window(conditions.midnight_s(date(1974, 5, 1)), 48)
    assert wednesday_1_may[[12, 36]] == pytest.approx([50, 100], abs=1)


def test_a_held_out_year_is_met_as_closely_as_in_lams_table_2():
    table = compare_with_last_year(known_demand(5, *FLUSHING), UTC, seed=0).set_index("statistic")
    assert abs(table.loc["mean_daily", "difference_percent"]) <= 1.3
    assert table["difference_percent"].abs().max() <= 10


def test_the_held_out_year_is_not_fitted():
    series = known_demand(3, *FLUSHING)
    series.values[-8760:] *= 2
    table = compare_with_last_year(series, UTC, seed=0).set_index("statistic")
    assert table.loc["mean_daily", "difference_percent"] == pytest.approx(-50, abs=1.5)


def test_peak_factors_are_those_of_lams_table_2():
    days = np.full((365, 24), (365 * 88.8 - 134.2) / 364)
    days[100] = (24 * 134.2 - 208.9) / 23
    days[100, 8] = 208.9
    assert statistics(days) == pytest.approx([208.9, 134.2, 88.8, 1.51, 2.35], abs=0.005)
