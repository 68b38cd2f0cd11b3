"""Speed of the end-use code beside its peers, as ratios of CPU time in one run."""

import time

import numpy as np
import pandas as pd
import pytest

from firmware_py.end_use.tracker import EndUseTracker
from firmware_py.local_time import Calendar
from hw_sim.homes.household import Household
from hw_sim.homes.recording import record
from models_export.end_use.events import find_parts
from models_export.export.packaging import shipped_model


def cpu_s(work):
    before = time.process_time()
    work()
    return time.process_time() - before


def test_a_year_of_events_takes_at_most_three_times_the_parsing(metercast, tmp_path, capsys):
    seconds = {}
    for days in (36, 365):
        path = tmp_path / f"{days}.csv"
        metercast("sim", "trace", "--seed", 4, "--days", days, "--out", path)
        seconds[days] = cpu_s(
            lambda path=path: metercast("events", path, "--out", tmp_path / "e.csv")
        )
    parsing_s = cpu_s(lambda: pd.to_datetime(pd.read_csv(path)["time"], format="ISO8601"))
    with capsys.disabled():
        print(f"\nevents: {seconds[365] / parsing_s:.2f} times pandas' {parsing_s:.1f} s")
        print(f"ten times the data: {seconds[365] / seconds[36]:.1f} times as long")
    assert seconds[365] <= 3 * parsing_s
    assert seconds[365] <= 13 * seconds[36]


def test_one_event_is_classified_50_times_as_fast_as_by_a_forest(capsys):
    ensemble = pytest.importorskip("sklearn.ensemble")
    parts = find_parts(record(Household(4), 19_190, 14, 5, 14)[0])
    tracker = EndUseTracker(Calendar(), shipped_model("end-use"))
    rows = np.array([list(part[3]) for part in parts])
    end_uses = [tracker._classify(part)[0].end_use for part in parts]
    forest = ensemble.RandomForestClassifier(200, random_state=0).fit(rows, end_uses)
    ours_s = cpu_s(lambda: [tracker._classify(part) for part in parts]) / len(parts)
    theirs_s = cpu_s(lambda: [forest.predict(row[None]) for row in rows[:50]]) / 50
    with capsys.disabled():
        print(f"\none event: {1e6 * ours_s:.0f} µs, {theirs_s / ours_s:.0f} times as fast")
    assert theirs_s >= 50 * ours_s
