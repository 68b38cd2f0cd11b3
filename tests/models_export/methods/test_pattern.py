import numpy as np
import pytest

from models_export.methods.catalogue import make_method
from models_export.methods.pattern import Cycles, DemandModel, Memory
from models_export.methods.wall_clock import Hours

FLAT = Cycles(np.array([100.0]), np.zeros((12, 7)), np.zeros((12, 7, 24)))


def predict(town, phi, psi, last_day, hours):
    """After 13 days that, with the last, leave no trend."""
    model = DemandModel(FLAT, Memory({1: phi}, 0, 1), Memory(psi, 0, 1))
    earlier = np.full(13 * 24, 100 - (np.mean(last_day) - 100) / 13)
    past = Hours("north", 24 * 19_000, np.append(earlier, last_day))
    return make_method("pattern", town.conditions()).predict(model, past, hours)


def test_yesterdays_deviation_fades_by_phi_each_day(town):
    expected = predict(town, 0.5, {1: 0, 24: 0}, np.full(24, 108.0), 48)
    assert expected[[0, 23, 24, 47]] == pytest.approx([104, 104, 102, 102])


def test_an_hour_remembers_the_hour_before_and_the_same_hour_yesterday(town):
    last_day = np.full(24, 100.0)
    last_day[[1, 23]] = 90, 110
    expected = predict(town, 0, {1: 0.520, 24: 0.390}, last_day, 2)
    assert expected - 100 == pytest.approx([0.520 * 10, 0.520 * 5.2 - 0.390 * 10])
