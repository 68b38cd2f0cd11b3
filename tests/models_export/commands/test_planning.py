import io

import numpy as np
import pandas as pd
import pytest

ROME = ["--tz", "Europe/Rome"]
NETWORK = """[OPTIONS]
Units LPS
[RESERVOIRS]
source 50
[JUNCTIONS]
town 0 {base} {pattern}
[PIPES]
main source town 100 500 100
"""


def write_flows(path, start):
    """To 31 October 2022: 20 L/s on average, with 5 more at noon and 3 more in July."""
    times = pd.date_range(start, "2022-10-31 23:00", freq="h", tz="Europe/Rome")
    season = 3 * np.cos((times.day_of_year - 196) * 2 * np.pi / 365)
    flow = 20 + season - 5 * np.cos(times.hour * np.pi / 12)
    noise = np.random.default_rng(0).normal(0, 0.5, len(times))
    table = {"time": times.map(pd.Timestamp.isoformat), "north; [old] (L/s)": flow + noise}
    pd.DataFrame(table).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def flows(tmp_path_factory):
    return write_flows(tmp_path_factory.mktemp("planning") / "flows.csv", "2020-10-01")


def table(run):
    assert run.code == 0, run.err
    return pd.read_csv(io.StringIO(run.out))


def demand_in_wntr(patterns, folder):
    """The hourly L/s of a junction that is given the file's pattern and base demand."""
    import wntr

    text = patterns.read_text()
    base, pattern = text.partition(";base demand ")[2].split()[0], text.splitlines()[-1].split()[0]
    (folder / "network.inp").write_text(NETWORK.format(base=base, pattern=pattern) + text)
    network = wntr.network.WaterNetworkModel(str(folder / "network.inp"))
    results = wntr.sim.EpanetSimulator(network).run_sim(str(folder / "run"))
    return 1000 * results.node["demand"]["town"].to_numpy()


def test_generated_years_are_whole_seeded_and_like_the_history(metercast, flows):
    run = metercast("generate", flows, *ROME, "--years", 2, "--seed", 7)
    rows = table(run)
    assert list(rows) == ["series", "time", "value"]
    clock = pd.date_range("2023-01-01", "2024-12-31 23:00", freq="h", tz="Europe/Rome")
    assert rows["time"].tolist() == [time.isoformat() for time in clock]
    july_noons = rows["value"][(clock.month == 7) & (clock.hour == 12)]
    assert [rows["value"].mean(), july_noons.mean()] == pytest.approx([20, 28], abs=0.4)
    assert "peak_hourly_factor" in run.err
    same, other = (table(metercast("generate", flows, *ROME, "--seed", n)) for n in (7, 8))
    assert same.equals(rows[:8760])
    assert not other.equals(same)


def test_a_generated_year_runs_in_wntr(metercast, flows, tmp_path):
    options = ["--epanet", tmp_path / "year.inp", "--comparison", tmp_path / "check.csv"]
    rows = table(metercast("generate", flows, *ROME, *options))
    assert demand_in_wntr(tmp_path / "year.inp", tmp_path) == pytest.approx(rows["value"], abs=1e-3)
    assert pd.read_csv(tmp_path / "check.csv")["difference_percent"].abs().max() < 3


def test_a_forecast_runs_in_wntr(metercast, flows, tmp_path):
    options = ["--method", "last-week", "--horizon", 30, "--epanet", tmp_path / "day.inp"]
    expected = table(metercast("forecast", flows, *ROME, *options))["forecast"]
    assert demand_in_wntr(tmp_path / "day.inp", tmp_path) == pytest.approx(expected, abs=1e-3)


def test_less_than_a_year_is_refused(metercast, tmp_path):
    run = metercast("generate", write_flows(tmp_path / "short.csv", "2022-03-01"), *ROME)
    assert (run.code, run.out) == (2, "")
    assert "needs a year of history" in run.err


def test_reliability_compares_every_combination_in_the_files_unit(metercast, flows):
    sizes = ["--storage", 0, "--storage", 500, "--pump-capacity", 10, "--pump-capacity", 24]
    never = ["--pump-outages", 0, "--main-outages", 0]
    rows = table(metercast("reliability", flows, *ROME, *sizes, *never, "--years", 3))
    rows = rows.set_index(["storage_m3", "pump_l_per_s"])
    assert rows.loc[(500, 24), "outage_h_at_confidence"] == 0
    assert 1000 < rows.loc[(0, 24), "outage_h_at_confidence"] < 3000
    assert rows.loc[(500, 10), "mean_unserved_m3"] == pytest.approx(10 * 3.6 * 8760, rel=0.03)
