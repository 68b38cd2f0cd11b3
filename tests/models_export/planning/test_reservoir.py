import numpy as np
import pytest
from scipy.stats import poisson

from models_export.planning.reservoir import Configuration, Outages, reliability

STEADY_M3 = np.full(8760, 36.0)  # 10 L/s


def simulate(configurations, outages, demand=STEADY_M3, years=250):
    configurations = [Configuration(*each) for each in configurations]
    return reliability([demand] * years, configurations, Outages(*outages), 98, seed=0)


def test_without_storage_an_outage_lasts_as_long_as_too_few_pumps_work():
    table = simulate([(0, 1, 10), (0, 2, 10), (0, 2, 5)], (50, 0, 20))
    down = 1 - np.exp(-50 * 20 / 8760)
    expected = 8760 * np.array([down, down**2, 1 - (1 - down) ** 2])
    assert table["mean_outage_h"].to_numpy() == pytest.approx(expected, rel=0.06)


def test_storage_rides_out_the_first_hours_of_a_burst_main_and_spare_pumps_do_not():
    table = simulate([(360, 1, 1000), (360, 3, 1000)], (0, 4, 10), years=500)
    assert table["mean_outage_h"].tolist() == pytest.approx([4 * 10 / np.e] * 2, rel=0.1)
    assert table["mean_unserved_m3"][0] == pytest.approx(36 * table["mean_outage_h"][0], abs=0.1)
    spared = poisson.pmf(0, 4 * np.exp(-1.05))
    assert table["years_with_outage_percent"][0] == pytest.approx(100 * (1 - spared), abs=4)
    # The 98th percentile of a Poisson sum of exponential times, with means 4 / e and 10 h.
    assert table["outage_h_at_confidence"][0] == pytest.approx(63.6, rel=0.15)


def test_a_daily_peak_beyond_the_pump_empties_a_small_reservoir():
    peaky = np.tile(np.where(np.arange(24) < 4, 72.0, 0), 365)
    table = simulate([(144, 1, 10), (72, 1, 10)], (0, 0, 1), peaky, years=2)
    assert table["outage_h_at_confidence"].tolist() == [0, 2 * 365]


def test_a_year_does_not_start_with_a_full_reservoir_for_free():
    assert simulate([(1000, 1, 9)], (0, 0, 1), years=2)["mean_outage_h"][0] == 8760
