import numpy as np
import onnxruntime
import pytest
from scipy.special import logit

from firmware_py.errors import InputError
from models_export.methods.catalogue import make_method
from models_export.methods.method import MissingWeather
from models_export.methods.odan_reis import bpca
from models_export.methods.odan_reis.cleaning import filled, without_outliers
from models_export.methods.odan_reis.dan2 import angles, train_dan2
from models_export.methods.odan_reis.fourier import HARMONICS
from models_export.methods.odan_reis.mlp import Perceptron, train_perceptron
from models_export.methods.wall_clock import Hours, on_wall_clock


def demand(clock):
    noise = np.random.default_rng(0).normal(0, 0.4, len(clock))
    return 10 + 4 * np.sin(clock.hour.to_numpy() * np.pi / 12) ** 3 + noise


def test_fourier_is_the_papers_sum_over_the_last_week(town):
    past = town.series("2022-06-20", 21, demand)
    f, x = past.values[-168:], np.pi / 84 * np.arange(1, 169)
    expected = f.mean() + sum(
        f @ np.cos(k * x) / 84 * np.cos(k * x) + f @ np.sin(k * x) / 84 * np.sin(k * x)
        for k in range(1, HARMONICS + 1)
    )
    outlook = make_method("fourier", town.conditions()).forecast(past, 168)
    assert outlook.expected == pytest.approx(expected)


def test_the_perceptron_gives_awwarfs_table_2_1():
    W = [[0.119856846, -0.088943183, 0.071371382], [0.491699756, 0.051787070, 0.382694444]]
    b = [-5.368670945, 2.542653735, -4.721639399]
    v, c = np.array([-7.928598812, -18.299027911, -2.780742440]), 7.295160503
    # That net's hidden units give 2·f − 1, and its output is linear.
    net = Perceptron(np.array(W), np.array(b), 2 * v, c - v.sum())
    outputs = logit(net.run(np.array([[5, 5], [12, 4], [50, 25]])))
    assert outputs == pytest.approx([0.999991, 2.999993, 2.000006], abs=1e-6)


def test_the_perceptron_learns_what_no_line_can():
    x = np.random.default_rng(0).uniform(0.25, 0.75, (500, 2))
    y = 0.5 + 3 * (x[:, 0] - 0.5) * (x[:, 1] - 0.5)
    assert np.abs(train_perceptron(x, y).run(x) - y).mean() < 0.05 * y.std()


def test_dan2_learns_a_wave_in_the_angle_to_the_ones_vector():
    x = np.random.default_rng(0).uniform(0.25, 0.75, (1000, 3))
    alpha = np.arccos(x.sum(axis=1) / np.sqrt(3) / np.linalg.norm(x, axis=1))
    y = 0.4 * x[:, 0] + 0.1 * np.cos(25 * alpha)
    net = train_dan2(x, y)
    assert angles(x) == pytest.approx(alpha)
    assert net.mu[0] == pytest.approx(25, abs=1)
    assert np.abs(net.run(x) - y).mean() < 0.005


def test_dan2_adds_no_layer_to_a_line():
    x = np.random.default_rng(0).uniform(0.25, 0.75, (1000, 3))
    assert train_dan2(x, x @ [0.2, 0.3, 0.1]).run(x) == pytest.approx(x @ [0.2, 0.3, 0.1])


@pytest.mark.parametrize("name", ["mlp", "dan2", "mlp-h", "dan2-h"])
def test_onnxruntime_agrees_with_the_exported_net(town, name):
    past, method = town.series("2022-06-20", 35, demand), make_method(name, town.conditions())
    session = onnxruntime.InferenceSession(method.workings([past])["north.onnx"])
    rows = np.lib.stride_tricks.sliding_window_view(past.values, 5)[:100]
    rows = np.hstack([rows, (rows - 10) / 5]) if name.endswith("-h") else rows
    (outputs,) = session.run(None, {"features": rows.astype(np.float32)})
    expected = method.learned(method.on_wall_clock(past)).run(rows)
    assert outputs[:, 0] == pytest.approx(expected, abs=2e-3)


def test_each_hour_is_forecast_from_the_forecasts_before_it(town):
    past = town.series("2022-06-20", 35, demand)
    method = make_method("dan2", town.conditions(), inputs="1,2,24")
    expected, values = method.forecast(past, 30).expected, past.values.tolist()
    net = method.learned(method.on_wall_clock(past))
    for _ in range(30):
        values += net.run(np.array([[values[-1], values[-2], values[-24]]])).tolist()
    assert expected == pytest.approx(values[-30:])


def test_weather_can_be_an_input_and_is_then_needed(town):
    def temperature(clock):
        return town.by_day(clock, 10, 30)

    past = town.series("2022-06-20", 35, lambda clock: np.roll(temperature(clock), 1))
    inputs = "168,temperature"
    method = make_method("dan2", town.conditions(temperature=temperature), inputs=inputs)
    expected = temperature(town.clock(past.end_s - 3600, 24))
    assert method.forecast(past, 24).expected == pytest.approx(expected, abs=0.2)
    with pytest.raises(MissingWeather, match="dan2 needs temperature"):
        make_method("dan2", town.conditions(), inputs=inputs).forecast(past, 24)


@pytest.mark.parametrize("inputs", ["0", "337", "temperature", "1,sun", ""])
def test_wrong_inputs_are_refused(town, inputs):
    with pytest.raises(InputError, match="lags from 1 to 336"):
        make_method("mlp", town.conditions(), inputs=inputs)


def test_the_correlation_table_shows_the_lags_and_the_weather_that_matter(town):
    def wave(clock):
        return np.sin(clock.hour.to_numpy() * np.pi / 12)

    past = town.series("2022-06-20", 35, lambda clock: 5 + wave(clock))
    method = make_method("dan2", town.conditions(humidity=lambda clock: 50 - wave(clock)))
    row = method.workings([past])["correlations.csv"].iloc[0]
    found = row[["lag_2", "lag_4", "lag_24", "humidity"]].tolist()
    assert found == pytest.approx([np.cos(np.pi / 6), 0.5, 1, -1], abs=0.005)
    assert "temperature" not in row


def test_bpca_fills_a_low_rank_table_to_near_its_noise():
    rng = np.random.default_rng(0)
    truth = 10 + rng.normal(size=(168, 2)) @ rng.normal(size=(2, 8))
    missing = rng.random(truth.shape) < 0.15
    table = np.where(missing, np.nan, truth + rng.normal(0, 0.1, truth.shape))
    found = bpca.fill(table)
    assert (found == table)[~missing].all()
    assert np.abs(found - truth)[missing].mean() < 0.1  # The columns' means are off by 1.


def test_the_two_sigma_rule_drops_a_high_night_and_keeps_the_daily_peak():
    values = np.tile(np.where(np.arange(24) == 7, 50.0, 5), 7 * 12)
    values[24 * 40 + 3] = 9
    kept = without_outliers(Hours("a", 0, values)).values
    assert np.flatnonzero(np.isnan(kept)).tolist() == [24 * 40 + 3]


def test_an_hour_that_is_never_read_is_filled_from_its_neighbours(town):
    past = town.series(
        "2022-06-20", 35, lambda clock: np.where(clock.hour == 3, np.nan, clock.hour)
    )
    assert filled(on_wall_clock(past, town.zone), weeks=2).values.tolist() == [*range(24)] * 14
