"""The reader beside pandas, which only parses the file and its times."""

import time

import numpy as np
import pytest

from models_export.reading.history import read_trace
from models_export.reading.options import ReadOptions

YEAR_OF_5_S = 365 * 17_280


def write_trace(path, rows, as_register):
    rng = np.random.default_rng(0)
    volume_ml = rng.integers(1, 900, rows) * np.repeat(rng.random(rows // 10) < 0.03, 10)
    values = (np.cumsum(volume_ml) + 10**8 if as_register else volume_ml).astype("S")
    times = (np.datetime64("2023-01-01T00:00:00") + 5 * np.arange(rows)).astype("S19")
    lines = np.strings.add(np.strings.add(times, b"Z,"), values)
    path.write_bytes(b"\n".join([b"time,volume_ml", *lines.tolist(), b""]))
    return volume_ml[int(as_register) :].sum()


def cpu_seconds(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


@pytest.mark.parametrize("as_register", [False, True], ids=["volumes", "register"])
def test_a_year_of_5_s_readings_is_read_about_as_fast_as_pandas_parses_it(
    tmp_path, as_register, pandas_parse
):
    year, tenth = tmp_path / "year.csv", tmp_path / "tenth.csv"
    total_ml = write_trace(year, YEAR_OF_5_S, as_register)
    write_trace(tenth, YEAR_OF_5_S // 10, as_register)
    pandas_s, _ = cpu_seconds(lambda: pandas_parse(year))
    tenth_s, _ = cpu_seconds(lambda: read_trace(tenth, ReadOptions()))
    year_s, trace = cpu_seconds(lambda: read_trace(year, ReadOptions()))
    print(f"\n{year_s / pandas_s:.2f} of pandas' time, {year_s / tenth_s:.1f} times a tenth's")
    assert trace.volume_ml.sum() == total_ml
    assert year_s < 2 * pandas_s
