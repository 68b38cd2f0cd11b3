import io

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def flows(tmp_path):
    """Eight weeks to Saturday 29 October 2022, 23:00 in Rome; the next day has 25 hours."""
    times = pd.date_range(end="2022-10-29 23:00", periods=8 * 168, freq="h", tz="Europe/Rome")
    noise = np.random.default_rng(0).normal(0, 0.1, len(times))
    table = {"time": times.strftime("%d/%m/%Y %H:%M"), "north (L/s)": shape(times.hour) + noise}
    pd.DataFrame(table).to_csv(tmp_path / "flows.csv", index=False)
    return tmp_path / "flows.csv"


def shape(hour):
    return 10 + 4 * np.sin(np.asarray(hour) * np.pi / 12)


def test_the_forecast_follows_the_local_clock_through_a_25_hour_day(metercast, flows):
    run = metercast("forecast", flows, "--tz", "Europe/Rome", "--horizon", 25)
    rows = pd.read_csv(io.StringIO(run.out))
    assert list(rows) == ["series", "time", "forecast", "p10", "p90"]
    assert rows["time"].iloc[[0, -1]].tolist() == [
        "2022-10-30T00:00:00+02:00",
        "2022-10-30T23:00:00+01:00",
    ]
    assert rows["forecast"].to_numpy() == pytest.approx(
        shape(rows["time"].str[11:13].astype(int)), abs=0.4
    )


def test_a_trained_model_is_repeatable_and_can_be_used(metercast, flows, tmp_path):
    for name in "ab":
        options = ["--tz", "Europe/Rome", "--key", tmp_path / "key.pem", "--out", tmp_path / name]
        assert metercast("train", "forecast", flows, *options).code == 0
    assert (tmp_path / "a/bundle.cbor").read_bytes() == (tmp_path / "b/bundle.cbor").read_bytes()
    shipped = metercast("forecast", flows, "--tz", "Europe/Rome")
    own = metercast("forecast", flows, "--tz", "Europe/Rome", "--model", tmp_path / "a")
    assert own.code == 0
    assert own.out != shipped.out


def test_a_backtest_cannot_see_the_future(metercast, flows, tmp_path):
    def forecasts():
        options = ["--tz", "Europe/Rome", "--from", "2022-10-24", "--out", tmp_path / "rows.csv"]
        assert metercast("backtest", flows, *options).code == 0
        return pd.read_csv(tmp_path / "rows.csv")

    before, table = forecasts(), pd.read_csv(flows)
    table.iloc[-72:, 1] *= 1.2  # From the 27th on.
    table.to_csv(flows, index=False)
    after, early = forecasts(), before["origin"] < "2022-10-28"
    assert before[early].equals(after[early])
    assert not before[~early].equals(after[~early])
