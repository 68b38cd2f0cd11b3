import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import edge
from models_export.methods.catalogue import METHODS

SHIPPED = Path(edge.__file__).parent / "runner/shipped/forecast"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Six weeks of flow to 12 June 2022, and temperature for a week more."""
    folder, rng = tmp_path_factory.mktemp("methods"), np.random.default_rng(0)
    times = pd.date_range("2022-05-02", periods=7 * 168, freq="h")
    flow = 10 + 4 * np.sin(times.hour * np.pi / 12) + rng.normal(0, 0.3, len(times))
    pd.DataFrame({"time": times, "north (L/s)": flow})[:-168].to_csv(folder / "f.csv", index=False)
    weather = {"time": times, "temperature (°C)": rng.uniform(15, 25, len(times))}
    pd.DataFrame(weather).to_csv(folder / "w.csv", index=False)
    return [folder / "f.csv", "--tz", "UTC", "--weather", folder / "w.csv"]


def test_all_methods_are_ranked_but_those_that_lack_rain(metercast, files, tmp_path):
    options = ["--from", "2022-06-08", "--method", "all", "--plot", tmp_path / "all.svg"]
    run = metercast("backtest", *files, *options)
    ranked = pd.read_csv(io.StringIO(run.out))
    assert set(METHODS) - set(ranked["method"]) == {"base-seasonal", "rules"}
    assert "rules is passed over: rules needs rain" in run.err
    assert ranked["mae"].is_monotonic_increasing
    # Noise alone makes 0.24, and last week's noise as well 0.34.
    assert ranked["mae"].between(0.18, 0.45).all()
    assert "similar-day" in (tmp_path / "all.svg").read_text()


@pytest.mark.parametrize(
    ("method", "exported", "drawn"),
    [
        ("similar-day", {"corrections.csv", "humidity.csv", "wind_chill.csv"}, "best matches"),
        ("dhr", {"components.csv"}, "smoothed components"),
    ],
)
def test_a_method_shows_its_workings(metercast, files, tmp_path, method, exported, drawn):
    options = ["--export", tmp_path / "out", "--plot", tmp_path / "plot.svg"]
    assert metercast("forecast", *files, "--method", method, *options).code == 0
    assert {path.name for path in (tmp_path / "out").iterdir()} == exported
    assert drawn in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--method", "last-week", "--export", "out"], "last-week has nothing to export"),
        (["--method", "similar-day", "--growth", "fast"], "--growth fast: expected percentages"),
        (["--method", "similar-day", "--match-weights", "cloud=1"], "'cloud' is not one of"),
        (["--method", "similar-day", "--match-weights", "load,wind"], "similar-day needs wind"),
        (["--method", "similar-day", "--tables", "nowhere"], "none of corrections.csv"),
        (["--growth", "2"], "--growth has no effect here: it is for --method similar-day"),
        (["--method", "ensemble", "--weeks", "3"], "it is for --method weighted-weeks"),
        (["--method", "dhr", "--model", SHIPPED], "--model has no effect"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_cause(metercast, files, options, cause):
    run = metercast("forecast", *files, *options)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err


def test_a_setting_reaches_a_member_of_the_ensemble(metercast, files):
    options = ["--method", "ensemble", "--members", "weighted-weeks", "--weeks", 1]
    one_week = metercast("forecast", *files, "--method", "last-week").out
    assert metercast("forecast", *files, *options).out == one_week != ""
