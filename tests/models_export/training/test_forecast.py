from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from edge.runner.folder import SHIPPED, shipped_model
from firmware_py.local_time import HOUR_S
from firmware_py.model.bundle import Model
from hw_sim.districts import load_districts
from models_export.conditions import Conditions
from models_export.evaluation.gate import judge
from models_export.methods.method import TooLittleHistory
from models_export.replay import Replay
from models_export.series import Series
from models_export.training.forecast import refine_forecast, train_forecast
from models_export.training.forecast_examples import Recording

MONDAY_S = 20_003 * 86400
UTC = Conditions(ZoneInfo("UTC"))


class Spy:
    def __init__(self):
        self.rows = []

    def run(self, features):
        self.rows.append(features)
        return [0.0, 0.0, 0.0]


def test_training_sees_the_inputs_that_a_node_computes():
    districts, conditions = load_districts()
    start_s = conditions.midnight_s(date(2021, 3, 8))  # Ahead lie a clock change and Easter.
    values = districts[4].window(start_s, 900)
    values[:5] = values[300:340] = np.nan
    series, shipped = Series("a", start_s, values), shipped_model("forecast")
    recording = Recording(series, conditions, shipped.settings)
    model = Model("forecast", shipped.feature_set, shipped.mlp, shipped.settings)
    model.net = spy = Spy()
    replay = Replay(start_s, conditions, model)
    for pick in np.searchsorted(recording.origins, [6, 330, 470, 650]).tolist():
        origin = int(recording.origins[pick])
        replay.catch_up(series.before(start_s + origin * HOUR_S))
        outlook = replay.forecaster.forecast(replay.until_s, 168)
        batch = recording.examples(np.full(168, pick), origin + np.arange(168))
        np.testing.assert_allclose(batch.inputs, spy.rows[-168:], atol=1e-3)
        np.testing.assert_allclose(batch.base, outlook.expected, rtol=1e-5)


def odd_district(weeks):
    """Use swings from one day to the next, as it does where watering is on alternate days."""
    hours = np.arange(weeks * 168)
    noise = np.random.default_rng(0).normal(0, 0.3, len(hours))
    swing = 2 * (hours // 24 % 2) * (hours % 24 > 17)
    return Series("a", MONDAY_S, 20 + 5 * np.sin(hours * np.pi / 12) + swing + noise)


def test_refining_learns_what_is_particular_to_a_series():
    series, shipped = odd_district(8), shipped_model("forecast")
    refined = refine_forecast(shipped, [(series.before(MONDAY_S + 6 * 168 * HOUR_S), UTC)])
    assert judge(refined, shipped, [(series, UTC)]).error_ratio < 0.9


def test_a_home_is_forecast_at_its_mean_though_its_median_hour_is_zero():
    rng = np.random.default_rng(0)
    values = rng.exponential(40, 3000) * (rng.random(3000) < 0.25)
    home = Series("home", MONDAY_S, values)
    replay = Replay(MONDAY_S, UTC, train_forecast([(home, UTC)]))
    replay.catch_up(home)
    outlook = replay.forecaster.forecast(home.end_s, 168)
    assert np.mean(outlook.expected) == pytest.approx(10, rel=0.2)
    assert min(outlook.p10) == 0


def test_a_model_does_not_depend_on_the_order_that_a_cluster_works_in():
    def backwards(work, items):
        return [work(item) for item in items[::-1]][::-1]

    series = odd_district(1)
    histories = [(series, UTC), (replace(series, values=series.values[::-1]), UTC)]
    start = shipped_model("forecast")
    first, second = (refine_forecast(start, histories, 3, mapper) for mapper in (map, backwards))
    assert first.payload(b"") == second.payload(b"") != start.payload(b"")


def test_a_few_days_among_months_of_silence_can_be_trained_on():
    values = np.concatenate([odd_district(1).values[:80], np.full(5000, np.nan)])
    model = refine_forecast(shipped_model("forecast"), [(Series("a", MONDAY_S, values), UTC)])
    assert np.isfinite(model.mlp.skip).all()


def test_too_little_history_is_refused():
    with pytest.raises(TooLittleHistory, match="three days"):
        train_forecast([(Series("a", MONDAY_S, np.ones(40)), UTC)])


def test_the_shipped_net_is_under_32_kb():
    assert max(path.stat().st_size for path in (SHIPPED / "forecast").iterdir()) <= 32_000
