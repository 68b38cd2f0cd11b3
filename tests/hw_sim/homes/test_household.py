from datetime import UTC, date, datetime

import numpy as np
import pytest

from firmware_py.end_use.classes import END_USES
from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S, HOUR_S
from hw_sim.homes.draws import Draw, fill
from hw_sim.homes.household import Household, leaky
from hw_sim.homes.leaks import Leak
from hw_sim.homes.quirks import QuirkyHousehold
from hw_sim.homes.recording import flow_by_second, record, record_days

JANUARY, JULY = 19_005, 19_190


def litres(end_use, seeds, first_day):
    draws = (d for s in seeds for day in range(7) for d in Household(s).draws(first_day + day))
    return sum(d.flow().sum() for d in draws if d.end_use == end_use) / 1000


def test_a_seed_repeats_a_home():
    assert Household(1).draws(9) == Household(1).draws(9) != Household(2).draws(9)


def test_a_street_has_all_eight_end_uses_and_none_that_its_surveys_deny():
    seen = set()
    for home in map(Household, range(30)):
        uses = {d.end_use for day in range(JANUARY, JANUARY + 365, 30) for d in home.draws(day)}
        assert not uses & set(home.absent_end_uses())
        seen |= uses
    assert seen >= set(END_USES[:8])


def test_gardens_are_watered_in_each_hemispheres_summer():
    us, australia = range(1, 60, 4), range(3, 60, 4)
    assert litres("irrigation", us, JULY) > 3 * litres("irrigation", us, JANUARY)
    assert litres("irrigation", australia, JANUARY) > 3 * litres("irrigation", australia, JULY)


@pytest.mark.parametrize("step_s", [1, 5, 3600])
def test_the_labels_account_for_the_whole_trace(step_s):
    trace, labels = record_days(Household(1), JULY, 2, step_s)
    assert trace.volume_ml.sum() == sum(label.volume_ml for label in labels) > 0


def test_a_recording_starts_at_midnight_of_its_date():
    trace, _ = record(Household(1), date(2024, 2, 29), 1, step_s=60)
    assert trace.start_s[0] == datetime(2024, 2, 29, tzinfo=UTC).timestamp()
    assert len(trace.start_s) == 1440


@pytest.mark.parametrize("name", ["days", "step_s", "pulse_ml"])
def test_a_recording_of_nothing_is_refused(name):
    with pytest.raises(InputError, match="at least 1"):
        record(Household(1), date(2024, 2, 29), **{"days": 1, name: 0})


def test_quirky_homes_stray_beyond_the_usual_ones_and_keep_true_labels():
    def dishwasher_flows(kind):
        draws = (d for seed in range(0, 60, 2) for day in (1, 2) for d in kind(seed).draws(day))
        return [d.ml_per_s for d in draws if d.end_use == "dishwasher"]

    assert max(dishwasher_flows(QuirkyHousehold)) > 1.3 * max(dishwasher_flows(Household))
    trace, labels = record_days(QuirkyHousehold(1), JULY, 2, 5)
    assert trace.volume_ml.sum() == sum(label.volume_ml for label in labels) > 0


def test_a_step_that_does_not_divide_a_day_keeps_time_over_midnight():
    by_second = np.concatenate([flow_by_second(Household(1), JULY + day) for day in range(7)])
    trace, _ = record_days(Household(1), JULY, 7, step_s=7)
    assert trace.volume_ml.tolist() == by_second.reshape(-1, 7).sum(axis=1).tolist()


def test_a_meter_counts_whole_pulses_and_carries_the_rest():
    trace, labels = record_days(Household(1), JULY, 2, step_s=10, pulse_ml=500)
    assert not (trace.volume_ml % 500).any()
    assert 0 <= sum(label.volume_ml for label in labels) - trace.volume_ml.sum() < 500


def test_a_flush_weakens_a_shower_and_still_fills_its_cistern():
    home = Household(1)
    home.half_flow_ml_per_s = 1000
    home.draws = lambda day: [Draw("shower", 0, 300, 150), fill("toilet", 100, 6, 6)]
    _, (shower, toilet) = record_days(home, 0, 1, step_s=5)
    assert shower.volume_ml == pytest.approx(45_000 - 60 * 150 * (1 - 1 / 1.1), abs=50)
    assert toilet.volume_ml == pytest.approx(6000, abs=100)
    assert toilet.end_s - toilet.start_s > 65


@pytest.mark.parametrize("kind", ["pipe", "flapper"])
def test_a_leak_loses_its_litres_an_hour(kind):
    start_s = JULY * DAY_S + 7 * HOUR_S
    home = leaky(Household(2), Leak(start_s, start_s + 30 * HOUR_S, 12, kind))
    lost_ml = sum(e.volume_ml for e in record_days(home, JULY, 3, 60)[1] if e.end_use == "leak")
    assert lost_ml == pytest.approx(360_000, rel=0.02)
