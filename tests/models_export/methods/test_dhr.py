from dataclasses import replace

import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from firmware_py.forecast.kalman import Kalman
from models_export.methods.catalogue import make_method
from models_export.methods.dhr import smooth


def test_smoother_agrees_with_statsmodels():
    rng = np.random.default_rng(0)
    persistence, drift, prior = [1.0, 1.0, 0.8], [0.01, 0.002, 0.5], [30.0, 5.0, 1.0]
    H, y = rng.normal(size=(200, 3)), rng.normal(3, 2, 200)
    y[0] = y[50:80] = y[-1] = np.nan
    reference = KalmanSmoother(1, 3, transition=np.diag(persistence), selection=np.eye(3))
    reference.bind(y)
    reference["design"], reference["obs_cov"] = H.T[None], np.eye(1)
    reference["state_cov"] = np.diag(drift)
    reference.initialize_known(np.zeros(3), np.diag(prior))
    states = smooth(Kalman(persistence, drift, prior), H, y)
    assert states == pytest.approx(reference.smooth().smoothed_state.T)


def test_a_gap_is_filled_from_both_sides_and_the_components_are_the_true_ones(town):
    def wave(clock):
        return 4 * np.sin(clock.hour.to_numpy() * np.pi / 12)

    truth = town.series("2022-06-20", 35, lambda clock: np.linspace(20, 55, 840) + wave(clock))
    gap = np.arange(840) // 72 == 6
    series = replace(truth, values=np.where(gap, np.nan, truth.values))
    table = make_method("dhr", town.conditions()).workings([series])["components.csv"]
    assert (table["filled"] == truth.values)[~gap].all()
    # The filter alone would end the gap 3 too low.
    assert table["filled"].to_numpy() == pytest.approx(truth.values, abs=0.8)
    assert table["daily"].to_numpy() == pytest.approx(wave(town.clock(truth.start_s, 840)), abs=0.4)
