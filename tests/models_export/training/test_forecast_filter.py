from zoneinfo import ZoneInfo

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from firmware_py.forecast.harmonics import harmonic_filter, regressors
from models_export.conditions import Conditions
from models_export.series import Series
from models_export.training.forecast_filter import fit_filter

MONDAY_S, HOURS = 19_695 * 86400, 10 * 168
UTC = Conditions(ZoneInfo("UTC"))
H = np.array([regressors(hour % 24, max(0, hour // 24 % 7 - 4)) for hour in range(HOURS)])
TRUE = {"level": 0.05, "long_waves": 0.01, "fast": 0.3}  # The defaults are 0.004, 0.0004 and 0.7.


def simulate(seed):
    kalman, rng = harmonic_filter(TRUE), np.random.default_rng(seed)
    x, values = np.zeros(len(kalman.x)), []
    for row in H:
        x = kalman.persistence * x + rng.normal(0, kalman.drift**0.5)
        values.append(row @ x + rng.normal())
    return np.array(values)


def log_likelihood(values, settings):
    kalman = harmonic_filter(settings)
    model = MLEModel(values - values.mean(), len(kalman.x), filter_concentrated=True)
    model["design"], model["obs_cov"] = H.T[None], [[1.0]]
    model["transition"], model["state_cov"] = np.diag(kalman.persistence), np.diag(kalman.drift)
    model["selection"] = np.eye(len(kalman.x))
    model.ssm.initialize_known(kalman.x, kalman.P)
    return model.ssm.loglike()


def test_fitted_ratios_are_near_the_true_ones_and_as_likely_by_statsmodels():
    samples = [simulate(seed) for seed in range(2)]
    fitted = fit_filter([(Series("a", MONDAY_S, 100 + values), UTC) for values in samples])
    assert 0.5 < fitted["level"] / TRUE["level"] < 2
    assert 0.5 < fitted["long_waves"] / TRUE["long_waves"] < 2
    found, true, default = (
        sum(log_likelihood(values, settings) for values in samples)
        for settings in (fitted, TRUE, {})
    )
    assert found > true - 3 > default


def test_homes_get_ratios_of_their_own_and_a_short_or_still_series_gets_none():
    rng = np.random.default_rng(0)
    home = Series("home", MONDAY_S, rng.exponential(30, 500) * (rng.random(500) < 0.3))
    still, short = (
        Series("still", MONDAY_S, np.ones(500)),
        Series("short", MONDAY_S, rng.random(99)),
    )
    fitted = fit_filter([(series, UTC) for series in (home, still, short)], rounds=1)
    assert fitted
    assert all(name.startswith("lumpy_") for name in fitted)
