from firmware_py.end_use.classes import END_USES
from hw_sim.homes.household import Household
from hw_sim.homes.recording import record


def test_a_seed_repeats_a_home():
    assert Household(1).draws(9) == Household(1).draws(9) != Household(2).draws(9)


def test_a_street_has_all_eight_end_uses():
    uses = {
        draw.end_use
        for seed in range(30)
        for day in range(7)
        for draw in Household(seed).draws(day)
    }
    assert uses == set(END_USES[:8])


def test_the_labels_account_for_the_whole_trace():
    trace, labels = record(Household(1), 19_000, 2, step_s=5)
    assert trace.volume_ml.sum() == sum(label.volume_ml for label in labels) > 0
