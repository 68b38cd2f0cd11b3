import numpy as np
import pytest
from filterpy.kalman import KalmanFilter

from firmware_py import arrays
from firmware_py.forecast import harmonics
from firmware_py.forecast.harmonics import harmonic_filter, regressors


def day_type(hour):
    return max(0, hour // 24 % 7 - 4)


def test_the_filter_agrees_with_filterpy_across_gaps():
    ours, rng = harmonic_filter({}), np.random.default_rng(0)
    theirs = KalmanFilter(len(ours.x), 1)
    theirs.F, theirs.Q, theirs.P = np.diag(ours.persistence), np.diag(ours.drift), ours.P.copy()
    hour = 0
    for steps in rng.choice([1, 1, 1, 2, 30], 150).tolist():
        hour += steps
        H, y = regressors(hour % 24, day_type(hour), rng.normal()), rng.normal(20, 3)
        ours.predict(steps)
        innovation, variance, _ = ours.update(H, y)
        for _ in range(steps):
            theirs.predict()
        theirs.update(y, H=H[None])
        assert (innovation, variance) == pytest.approx((theirs.y.item(), theirs.S.item()))
    assert ours.x == pytest.approx(theirs.x.ravel())
    assert np.allclose(ours.P, theirs.P, atol=1e-9)


def test_ten_years_in_32_bit_floats_end_where_the_last_two_do_in_64(monkeypatch):
    hours = np.arange(10 * 8766)
    values = (
        5000
        + 2000 * np.sin(hours * np.pi / 12)
        + np.random.default_rng(0).normal(0, 90, len(hours))
    )

    def run(first):
        kalman = harmonic_filter({})
        kalman.x[0] = 5000
        rows = [regressors(hour % 24, day_type(hour)).astype(arrays.FLOAT) for hour in range(168)]
        for hour, value in enumerate(values[first:].tolist(), first):
            kalman.predict()
            kalman.update(rows[hour % 168], value)
        return kalman

    wide = run(8 * 8766)
    monkeypatch.setattr(arrays, "FLOAT", np.float32)
    narrow = run(0)
    assert narrow.P.dtype == narrow.x.dtype == np.float32
    assert np.array_equal(narrow.P, narrow.P.T)
    assert np.linalg.eigvalsh(narrow.P.astype(float)).min() > 0
    assert narrow.x == pytest.approx(wide.x, abs=1)


def test_settings_from_a_model_cannot_make_a_variance_negative():
    assert min(harmonics.drifts({"level": -1.0, "fast": 1e30}, lumpy=False)) == 0
