import math

import numpy as np
import pytest

from edge.runner.folder import shipped_model
from firmware_py.forecast.publisher import ForecastPublisher
from firmware_py.local_time import DAY_S, HOUR_S, Calendar
from firmware_py.metering.quality import MEASURED
from firmware_py.wire import codec
from firmware_py.wire.commands import HistoryUpdate, WeatherUpdate
from firmware_py.wire.records import DEVIATION, Alert, Forecast, Hours

START_S = 19_695 * DAY_S
HOURS = np.arange(6 * 168)
NOISE = np.random.default_rng(0).normal(0, 20_000, len(HOURS))
USE_ML = (1e6 + 4e5 * np.sin(HOURS * np.pi / 12) + NOISE).astype(int)
HISTORY = HistoryUpdate(START_S, USE_ML[:504].tolist())


def publisher(*commands):
    made = ForecastPublisher(Calendar(), lambda start_s, hours: {})
    made.switch(shipped_model("forecast"))
    for command in commands:
        made.obey(command)
    return made


def play(node, first, end, use_ml=USE_ML):
    """The alerts, and a forecast after the last hour."""
    records = []
    for hour in range(first, end):
        records += node.learn(Hours(START_S + hour * HOUR_S, 1, int(use_ml[hour]), MEASURED))
    return [*records, *node.publish(START_S + end * HOUR_S)]


def restarted(node, *commands):
    other = publisher(*commands)
    other.restore(codec.decode(codec.encode(node.state())))
    return other


def test_a_forecast_has_bands_for_its_total_and_its_peak():
    (forecast,) = play(publisher(), 0, 504)
    (total_p10, total_p90), (peak_p10, peak_p90) = forecast.total_band_ml, forecast.peak_band_ml
    assert sum(forecast.p10_ml) < total_p10 < 24e6 < total_p90 < sum(forecast.p90_ml)
    assert 1.35e6 < peak_p10 < 1.42e6 < peak_p90 < 1.5e6


@pytest.mark.parametrize(
    ("hourly_ml", "step_ml"), [(23_456, 1000), (2345, 100), (234, 10), (23, 1)]
)
def test_a_forecast_is_rounded_as_finely_as_the_meter_is_small(hourly_ml, step_ml):
    (forecast,) = play(publisher(), 0, 200, USE_ML * hourly_ml // 10**6)
    assert math.gcd(*forecast.expected_ml, *forecast.p90_ml) == step_ml
    assert sum(forecast.expected_ml) == pytest.approx(24 * hourly_ml, rel=0.02)


def test_a_sustained_deviation_opens_an_alert_with_a_new_forecast_and_its_end_resolves_it():
    node, burst = publisher(), USE_ML + 500_000 * ((HOURS >= 600) & (HOURS < 606))
    opened, forecast = play(node, 0, 604, burst)
    assert (opened.kind, opened.opened_s) == (DEVIATION, START_S + 600 * HOUR_S)
    assert (opened.resolved_s, opened.flow_ml_per_h) == (None, pytest.approx(500_000, rel=0.1))
    assert forecast.expected_ml[0] > USE_ML[604] + 100_000
    resolved, _ = play(restarted(node), 604, 700, burst)
    assert resolved.opened_s == opened.opened_s
    assert START_S + 606 * HOUR_S < resolved.resolved_s < START_S + 640 * HOUR_S


def test_a_deviation_is_caught_whatever_hour_of_the_standing_forecast_it_begins_in():
    node = publisher()
    play(node, 0, 400)
    for first in range(400, 425):
        alert = play(restarted(node), first, first + 4, USE_ML - 300_000)[0]
        assert alert.flow_ml_per_h == pytest.approx(-300_000, rel=0.15)
        play(node, first, first + 1)


def test_noise_and_short_spikes_raise_no_alert():
    spiky = USE_ML + 2_000_000 * (HOURS % 101 < 2)
    assert not [r for r in play(publisher(), 0, len(HOURS), spiky) if isinstance(r, Alert)]


@pytest.mark.parametrize("first_own", [500, 504])
@pytest.mark.parametrize("arrival", [504, 507])
def test_history_warms_a_node_as_if_it_had_measured_it(first_own, arrival):
    node = publisher()
    play(node, first_own, arrival)
    node.obey(HISTORY)
    warmed, measured = play(node, arrival, 510)[-1], play(publisher(), 0, 510)[-1]
    assert warmed.expected_ml == pytest.approx(measured.expected_ml, rel=0.02)


def test_history_that_comes_again_or_is_replayed_at_a_start_changes_nothing():
    once, again = publisher(HISTORY), publisher(HISTORY)
    for node in (once, again):
        play(node, 504, 560)
    again = restarted(again, HISTORY)
    again.obey(HISTORY)
    ours, theirs = (play(node, 560, 570)[-1] for node in (again, once))
    assert ours.expected_ml + ours.p90_ml == pytest.approx(
        theirs.expected_ml + theirs.p90_ml, abs=1000
    )


def test_history_is_ignored_by_a_node_that_is_new_no_longer():
    told, left = publisher(), publisher()
    for node in (told, left):
        play(node, 504, 800)
    told.obey(HISTORY)
    assert play(told, 800, 801) == play(left, 800, 801)


def test_history_from_the_future_does_not_keep_a_node_from_learning():
    assert play(publisher(HISTORY), 0, 30) == play(publisher(), 0, 30)


def test_partial_weather_counts_and_stale_weather_does_not():
    def forecast(*weather):
        return play(publisher(*weather), 0, 200)[-1].expected_ml

    stale = WeatherUpdate(START_S - 400 * DAY_S, [300] * 48, [0] * 48)
    partial = WeatherUpdate(START_S + 200 * HOUR_S, [None, 300] * 6, [50, None] * 6)
    assert forecast(stale) == forecast() != forecast(partial)
    assert forecast(partial) == pytest.approx(forecast(), rel=0.1)


def test_the_last_good_forecast_stands_while_a_ruined_memory_is_learned_anew():
    node = publisher()
    play(node, 0, 200)
    node._forecaster.memory.kalman.x[3] = math.nan
    published = {hour: play(node, hour - 1, hour) for hour in range(201, 226)}
    assert [hour for hour, records in published.items() if records] == [224, 225]
    assert isinstance(published[225][0], Forecast)
    assert published[225][0].expected_ml == pytest.approx(USE_ML[225:249], rel=0.2)
