"""The filter beside FilterPy, and a node's hour beside a refit of MSTL."""

from itertools import count

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter

from edge.runner.folder import shipped_model
from firmware_py.forecast.harmonics import harmonic_filter, regressors
from firmware_py.local_time import HOUR_S
from hw_sim.districts import DEMO_START_S, load_districts
from models_export.replay import Replay
from models_export.training.forecast import train_forecast
from tests.benchmarks.forecast_rivals import Mstl


@pytest.fixture(scope="module")
def districts():
    history, conditions = load_districts()
    return [series.before(DEMO_START_S) for series in history], conditions


@pytest.fixture(scope="module")
def hour(districts):
    series, conditions = districts[0][4], districts[1]
    replay = Replay(series.start_s, conditions, shipped_model("forecast"))
    replay.catch_up(series)
    times_s, values = count(series.end_s, HOUR_S), np.nan_to_num(series.values[-168:]).tolist()

    def learn_and_forecast():
        time_s = next(times_s)
        replay.forecaster.learn(time_s, values[(time_s - series.end_s) // HOUR_S % 168])
        replay.forecaster.forecast(time_s + HOUR_S, 24)

    return learn_and_forecast


def test_a_kalman_step_is_three_times_as_fast_as_filterpy(race):
    ours, H = harmonic_filter({}), regressors(7, 0)
    theirs = KalmanFilter(len(H), 1)
    theirs.F, theirs.Q, theirs.H = np.diag(ours.persistence), np.diag(ours.drift), H[None]
    steps = (
        lambda: (ours.predict(), ours.update(H, 1.0)),
        lambda: (theirs.predict(), theirs.update(1.0)),
    )
    assert race(*steps, calls=2000, peer_calls=2000) >= 3


def test_an_hour_with_its_forecast_is_200_times_as_fast_as_mstl(race, benchmark, hour, districts):
    pytest.importorskip("statsforecast")
    assert race(hour, lambda: Mstl().forecast(districts[0][4], 24), calls=100) >= 200
    assert benchmark.stats.stats.min < 0.002


def test_ten_districts_are_trained_on_two_years_in_under_a_minute(benchmark, districts):
    histories = [(series, districts[1]) for series in districts[0]]
    benchmark.pedantic(train_forecast, (histories,))
    assert benchmark.stats.stats.min < 60
