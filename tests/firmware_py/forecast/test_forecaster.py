"""A made-up district: a daily wave, quieter days off, and noise of 0.3."""

import math
from copy import copy

import numpy as np
import pytest

from edge.runner.folder import shipped_model
from firmware_py.errors import ModelError
from firmware_py.forecast.forecaster import Forecaster
from firmware_py.forecast.harmonics import WARMTH
from firmware_py.forecast.weather import Weather
from firmware_py.local_time import DAY_S, HOUR_S, Calendar
from firmware_py.model.mlp import Mlp

MONDAY = 19_695
START_S = MONDAY * DAY_S
WEEK = 168
HOURS = np.arange(16 * WEEK)
TRUTH = 20 + 6 * np.sin(HOURS * np.pi / 12) - 4 * (HOURS // 24 % 7 >= 5)
NOISY = TRUTH + np.random.default_rng(0).normal(0, 0.3, len(HOURS))


def learned(values, model=True, calendar=None, weather=None):
    model = shipped_model("forecast") if model is True else model
    forecaster = Forecaster(calendar or Calendar(), model)
    forecaster.set_weather(weather or Weather())
    for hour, value in enumerate(values.tolist()):
        forecaster.learn(START_S + hour * HOUR_S, value)
    return forecaster


def ahead(forecaster, first, hours=24):
    return forecaster.forecast(START_S + first * HOUR_S, hours)


def error(values, truth=TRUTH, hours=24, **options):
    outlook = ahead(learned(values, **options), len(values), hours)
    return np.abs(outlook.expected - truth[len(values) :][:hours]).mean()


def constant_net(*outputs):
    model = copy(shipped_model("forecast"))
    skip = np.zeros(model.mlp.skip.shape)
    model.net = model.mlp = Mlp([(skip, np.array(outputs, float))], skip)
    return model


@pytest.mark.parametrize(("first", "hours"), [(0, 1), (13, 24), (31, 168)])
def test_any_horizon_is_forecast_from_any_hour(first, hours):
    assert error(NOISY[: 4 * WEEK + first], hours=hours) < 0.3


def test_a_new_node_forecasts_from_its_first_hour_with_bands_that_narrow():
    widths = []
    for known in (1, 24, 3 * WEEK):
        outlook = ahead(learned(NOISY[:known]), known)
        truth = TRUTH[known : known + 24]
        assert np.mean((outlook.p10 <= truth) & (truth <= outlook.p90)) >= 0.6
        widths.append(np.mean(np.subtract(outlook.p90, outlook.p10)))
    assert widths[0] > widths[1] > 2 * widths[2]


def test_a_holiday_is_forecast_as_a_day_off():
    outlook = ahead(learned(NOISY[: 4 * WEEK + 48], calendar=Calendar(holidays=[MONDAY + 30])), 720)
    assert np.mean(outlook.expected) == pytest.approx(16, abs=0.8)


@pytest.mark.parametrize(
    ("start", "end", "fault"),
    [
        pytest.param(-2, -1, 5000, id="a spike"),
        pytest.param(-30, -29, 0, id="a dropout"),
        pytest.param(-80, -6, 26, id="a flat line"),
        pytest.param(-80, -6, 0, id="days of zeros"),
        pytest.param(-9, -1, math.nan, id="a gap of hours"),
        pytest.param(-3 * WEEK, -1, math.nan, id="a gap of weeks"),
    ],
)
def test_a_fault_leaves_the_forecast_sound(start, end, fault):
    values = NOISY[: 6 * WEEK + 72].copy()
    values[start:end] = fault
    assert error(values) < 0.5


@pytest.mark.parametrize(
    ("changed", "days"),
    [pytest.param(TRUTH + 10, 2, id="a burst"), pytest.param(TRUTH * 0.5, 4, id="a rezoning")],
)
def test_a_lasting_shift_is_followed_within_days(changed, days):
    truth = np.where(HOURS < 5 * WEEK, TRUTH, changed)
    assert error((truth + NOISY - TRUTH)[: 5 * WEEK + 24 * days], truth) < 1.2


def test_a_spike_that_comes_every_week_is_forecast():
    timer = 15.0 * (HOURS % WEEK == 27)
    outlook = ahead(learned((NOISY + timer)[: 3 * WEEK]), 3 * WEEK, 48)
    assert outlook.expected == pytest.approx((TRUTH + timer)[:48], abs=2)


def test_a_valve_that_stays_shut_is_believed_after_a_week():
    truth = TRUTH * (HOURS < 4 * WEEK)
    assert error(NOISY[: 6 * WEEK] * (truth[: 6 * WEEK] > 0), truth) < 1


def test_a_meter_that_never_turns_is_forecast_as_zero():
    outlook = ahead(learned(np.zeros(WEEK)), WEEK)
    assert outlook.p90 + outlook.day_bands() == pytest.approx([0] * 28, abs=1e-6)


def test_a_meter_that_first_turns_after_weeks_is_forecast_as_a_new_one():
    assert error(NOISY[: 3 * WEEK + 48] * (HOURS >= 3 * WEEK)[: 3 * WEEK + 48]) < 1


def test_the_unit_makes_no_difference():
    small, large = (ahead(learned(NOISY[:400] * unit), 400) for unit in (1e-3, 1e6))
    assert np.multiply(small.expected, 1e9) == pytest.approx(large.expected, rel=1e-3)


class TestWeather:
    temperature_c = 18 + np.repeat(np.random.default_rng(1).normal(0, 4, len(HOURS) // 96), 96)
    felt_c = np.convolve(temperature_c - 18, np.ones(24) / 24)[: len(HOURS)]

    def test_temperature_enters_the_filter_only_where_use_follows_it(self):
        weather = Weather(START_S, self.temperature_c)
        follows, ignores = (
            learned(NOISY + slope * self.felt_c, None, weather=weather) for slope in (0.5, 0)
        )
        assert follows.memory.kalman.x[WARMTH] == pytest.approx(0.5, abs=0.15)
        assert ignores.memory.kalman.x[WARMTH] == pytest.approx(0, abs=0.02)

    @pytest.mark.parametrize("stale_h", [-6, 48, 4 * WEEK])
    def test_weather_that_ends_early_does_no_more_harm_than_none(self, stale_h):
        known, truth = 12 * WEEK + 60, TRUTH + 0.5 * self.felt_c
        values = (truth + NOISY - TRUTH)[:known]
        stale = Weather(START_S, self.temperature_c[: known - stale_h])
        assert error(values, truth, weather=stale) < error(values, truth) + 0.3


def test_a_net_that_is_worse_than_the_filter_loses_its_say():
    values = NOISY[: 2 * WEEK]
    assert learned(values, constant_net(0, 0, 0)).trust == 1
    assert error(values, model=constant_net(5, 0, 0)) == error(values, model=constant_net(0, 0, 0))


@pytest.mark.parametrize("wrong", [-0.7, 1.0])
def test_bands_that_are_too_narrow_or_too_wide_are_calibrated(wrong):
    forecaster, inside = learned(NOISY[: 9 * WEEK], constant_net(0, wrong, wrong)), []
    for first in range(9 * WEEK, 16 * WEEK, 24):
        outlook, day = ahead(forecaster, first), NOISY[first : first + 24]
        inside.append((outlook.p10 <= day) & (day <= outlook.p90))
        for hour, value in enumerate(day.tolist(), first):
            forecaster.learn(START_S + hour * HOUR_S, value)
    assert 0.76 <= np.mean(inside) <= 0.84


def test_the_core_runs_the_net_when_onnxruntime_fails():
    class Broken:
        def run(self, features):
            raise ModelError("onnxruntime cannot run the model")

    model = copy(shipped_model("forecast"))
    model.net = Broken()
    assert error(NOISY[:200], model=model) == pytest.approx(error(NOISY[:200]), rel=1e-3)
