import numpy as np
import pandas as pd
import pytest

TIMES = pd.date_range("2023-05-01", "2023-05-10 23:00", freq="h", tz="UTC")
FLOW = 10 + 4 * np.sin(np.arange(len(TIMES)) * np.pi / 12)


@pytest.fixture
def flows(tmp_path):
    """The south's meter dies after four days."""
    south = np.where(TIMES < "2023-05-05", FLOW, np.nan)
    table = pd.DataFrame({"time": TIMES, "north (L/s)": FLOW, "south (L/s)": south})
    table.to_csv(tmp_path / "flows.csv", index=False)
    return tmp_path / "flows.csv"


def test_a_series_that_ended_early_is_forecast_with_a_warning(metercast, flows):
    run = metercast("forecast", flows)
    assert "south (L/s),2023-05-11T00:00" in run.out
    assert 'rests on older ones: "south (L/s)"\n' in run.err


def test_a_series_that_cannot_be_scored_is_named(metercast, flows):
    run = metercast("backtest", flows, "--from", "2023-05-09")
    assert 'both forecast and measured: "south (L/s)"\n' in run.err


@pytest.mark.parametrize(("horizon", "is_short"), [(6, False), (7, True)])
def test_weather_that_ends_before_the_forecast_is_told(metercast, flows, horizon, is_short):
    times = pd.date_range(TIMES[0], "2023-05-11 05:00Z", freq="h")
    weather = pd.DataFrame({"time": times, "temperature (°C)": 15 + times.hour / 4})
    weather.to_csv(path := flows.with_name("weather.csv"), index=False)
    run = metercast("forecast", flows, "--weather", path, "--horizon", horizon)
    assert run.code == 0
    assert ("the weather ends at 2023-05-11 06:00" in run.err) == is_short


def test_a_model_that_has_seen_the_scored_days_is_told(metercast, flows, tmp_path):
    assert metercast("train", "forecast", flows, "--out", tmp_path / "model").code == 0
    run = metercast("backtest", flows, "--from", "2023-05-10", "--model", tmp_path / "model")
    assert "the model was trained on days up to 2023-05-10" in run.err
