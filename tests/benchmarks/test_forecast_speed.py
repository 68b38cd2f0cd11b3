"""The filter beside FilterPy, and a node's hour beside a refit of MSTL. Run with -s."""

import time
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


def cpu_s(work, calls):
    """For one call, in the best of five rounds."""
    rounds = []
    for _ in range(5):
        began = time.process_time()
        for _ in range(calls):
            work()
        rounds.append((time.process_time() - began) / calls)
    return min(rounds)


@pytest.fixture(scope="module")
def districts():
    history, conditions = load_districts()
    return [series.before(DEMO_START_S) for series in history], conditions


@pytest.fixture(scope="module")
def hour_cpu_s(districts):
    series, conditions = districts[0][4], districts[1]
    replay = Replay(series.start_s, conditions, shipped_model("forecast"))
    replay.catch_up(series)
    times_s, values = count(series.end_s, HOUR_S), np.nan_to_num(series.values[-168:]).tolist()

    def hour():
        time_s = next(times_s)
        replay.forecaster.learn(time_s, values[(time_s - series.end_s) // HOUR_S % 168])
        replay.forecaster.forecast(time_s + HOUR_S, 24)

    return cpu_s(hour, 100)


def test_a_kalman_step_is_three_times_as_fast_as_filterpy():
    ours, H = harmonic_filter({}), regressors(7, 0)
    theirs = KalmanFilter(len(H), 1)
    theirs.F, theirs.Q, theirs.H = np.diag(ours.persistence), np.diag(ours.drift), H[None]
    ours_s = cpu_s(lambda: (ours.predict(), ours.update(H, 1.0)), 2000)
    theirs_s = cpu_s(lambda: (theirs.predict(), theirs.update(1.0)), 2000)
    print(f"\nKalman step: {ours_s * 1e6:.1f} µs, FilterPy {theirs_s * 1e6:.1f} µs")
    assert theirs_s / ours_s >= 3


def test_an_hour_with_its_forecast_takes_under_2_ms(hour_cpu_s):
    print(f"\nAn hour and a 24-hour forecast: {hour_cpu_s * 1e3:.2f} ms")
    assert hour_cpu_s < 0.002


def test_an_hour_with_its_forecast_is_200_times_as_fast_as_mstl(hour_cpu_s, districts):
    pytest.importorskip("statsforecast")
    mstl_s = cpu_s(lambda: Mstl().forecast(districts[0][4], 24), 1)
    print(f"\nMSTL: {mstl_s * 1e3:.0f} ms, {mstl_s / hour_cpu_s:.0f} times as long")
    assert mstl_s / hour_cpu_s >= 200


def test_ten_districts_are_trained_on_two_years_in_under_a_minute(districts):
    began = time.process_time()
    train_forecast([(series, districts[1]) for series in districts[0]])
    spent_s = time.process_time() - began
    print(f"\nTraining: {spent_s:.0f} s of one core")
    assert spent_s < 60
