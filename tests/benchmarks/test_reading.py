"""The reader beside pandas, which only parses the file and its times."""

import numpy as np
import pytest

from models_export.reading.history import read_trace

YEAR_OF_5_S = 365 * 17_280


def write_trace(path, rows, as_register):
    rng = np.random.default_rng(0)
    volume_ml = rng.integers(1, 900, rows) * np.repeat(rng.random(rows // 10) < 0.03, 10)
    values = (np.cumsum(volume_ml) + 10**8 if as_register else volume_ml).astype("S")
    times = (np.datetime64("2023-01-01T00:00:00") + 5 * np.arange(rows)).astype("S19")
    lines = np.strings.add(np.strings.add(times, b"Z,"), values)
    path.write_bytes(b"\n".join([b"time,volume_ml", *lines.tolist(), b""]))
    return volume_ml[int(as_register) :].sum()


@pytest.mark.parametrize("as_register", [False, True], ids=["volumes", "register"])
def test_a_year_of_5_s_readings_is_read_in_at_most_twice_the_parsing(
    race, tmp_path, as_register, pandas_parse
):
    year = tmp_path / "year.csv"
    total_ml = write_trace(year, YEAR_OF_5_S, as_register)
    assert read_trace(year).volume_ml.sum() == total_ml
    assert race(lambda: read_trace(year), lambda: pandas_parse(year), rounds=2) >= 1 / 2
