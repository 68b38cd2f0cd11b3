import numpy as np
import pytest

from hw_sim.districts import load_districts
from models_export import ReadOptions, read_conditions, read_history


def test_the_sample_files_read_back_as_the_districts_and_are_not_written_over(metercast, tmp_path):
    assert metercast("sim", "districts", "--out", tmp_path).code == 0
    history = read_history(tmp_path / "flows.csv", ReadOptions(tz="Europe/Rome"))
    found = read_conditions(
        history, weather=tmp_path / "weather.csv", holidays=str(tmp_path / "holidays.txt")
    )
    districts, conditions = load_districts()
    assert (history.unit, found.holidays) == ("L/s", conditions.holidays)
    pairs = list(zip(history.series, districts, strict=True))
    pairs += [(found.weather[name], series) for name, series in conditions.weather.items()]
    for read, written in pairs:
        assert read.start_s == written.start_s
        assert np.nan_to_num(read.values) == pytest.approx(np.nan_to_num(written.values))

    run = metercast("sim", "districts", "--out", tmp_path)
    assert (run.code, "is there already" in run.err) == (2, True)
