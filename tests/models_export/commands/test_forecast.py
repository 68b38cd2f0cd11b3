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


def test_daily_totals_are_volumes_over_local_days(metercast, flows, tmp_path):
    options = ["--tz", "Europe/Rome", "--horizon", 30, "--daily", tmp_path / "days.csv"]
    assert metercast("forecast", flows, *options).code == 0
    days = pd.read_csv(tmp_path / "days.csv")
    assert days[["day", "hours", "total_unit"]].to_numpy().tolist() == [
        ["2022-10-30", 25, "L"],
        ["2022-10-31", 5, "L"],
    ]
    day, litres = days.iloc[0], 3600 * (240 + shape(2))
    assert day["total"] == pytest.approx(litres, rel=0.01)
    assert day["total_p10"] < day["total"] < day["total_p90"] < 1.02 * litres
    assert day["peak_time"] == "2022-10-30T06:00:00+01:00"
    assert 13.7 < day["peak_p10"] < day["peak_p90"] < 14.5


def test_a_backtest_scores_only_the_days_asked_for_by_the_group_asked_for(metercast, flows):
    options = ["--from", "2022-10-24", "--to", "2022-10-25", "--by", "weekday"]
    scores = pd.read_csv(io.StringIO(metercast("backtest", flows, *options).out))
    assert scores["weekday"].tolist() == ["Mon", "Tue"]
    assert scores["mae"].to_numpy() == pytest.approx(0.08, abs=0.04)  # That of the noise.


def test_a_backtest_to_the_end_of_time_ends_with_the_file(metercast, flows):
    options = ["--from", "2022-10-28", "--to", "9999-12-31", "--by", "weekday"]
    run = metercast("backtest", flows, "--method", "last-week", *options)
    assert pd.read_csv(io.StringIO(run.out))["weekday"].tolist() == ["Fri", "Sat"]


@pytest.mark.parametrize("command", [["forecast"], ["backtest", "--from", "2022-10-27"]])
def test_plots_name_the_series(metercast, flows, tmp_path, command):
    assert metercast(*command, flows, "--plot", tmp_path / "plot.svg").code == 0
    assert "north" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        (["--from", "2030-01-01"], "no midnight from 2030-01-01"),
        (["--from", "2022-10-20", "--to", "2022-10-19"], "is before --from"),
    ],
)
def test_a_backtest_without_days_says_so(metercast, flows, days, cause):
    run = metercast("backtest", flows, *days)
    assert run.code == 2
    assert cause in run.err


@pytest.mark.parametrize(
    "words",
    ["forecast --out", "forecast --daily", "backtest --from 2022-10-20 --out", "generate --epanet"],
)
def test_a_missing_folder_is_refused_before_any_work(metercast, tmp_path, words):
    run = metercast(*words.split(), tmp_path / "nowhere/result.csv", tmp_path / "never-read.csv")
    assert run.code == 2
    assert "there is no folder" in run.err
