"""Speed of the end-use code beside its peers, as ratios of CPU time in one run."""

from itertools import cycle

import numpy as np
import pytest

from firmware_py.end_use.tracker import EndUseTracker
from firmware_py.local_time import Calendar
from hw_sim.homes.household import Household
from hw_sim.homes.recording import record_days
from models_export.end_use.events import find_parts
from models_export.export.packaging import shipped_model


@pytest.fixture
def events_on(metercast, tmp_path):
    """A file of so many days of 5 s readings, and a call of `metercast events` on it."""

    def make(days):
        path = tmp_path / f"{days}.csv"
        metercast("sim", "trace", "--seed", 4, "--days", days, "--out", path)
        return path, lambda: metercast("events", path, "--out", tmp_path / "events.csv")

    return make


_MISSED = pytest.mark.xfail(reason="it takes about four times as long as pandas with pyarrow")


@pytest.mark.parametrize(
    "pandas_parse", ["python", pytest.param("pyarrow", marks=_MISSED)], indirect=True
)
def test_a_year_of_events_takes_at_most_three_times_the_parsing(race, events_on, pandas_parse):
    path, events = events_on(365)
    assert race(events, lambda: pandas_parse(path), rounds=1) >= 1 / 3


def test_ten_times_the_readings_take_about_ten_times_as_long(race, events_on):
    assert race(events_on(20)[1], events_on(200)[1], rounds=2) <= 13


def test_one_event_is_classified_50_times_as_fast_as_by_a_forest(race):
    ensemble = pytest.importorskip("sklearn.ensemble")
    parts = find_parts(record_days(Household(4), 19_190, 14, 5, 14)[0])
    tracker = EndUseTracker(Calendar(), shipped_model("end-use"))
    rows = np.array([list(part[3]) for part in parts])
    end_uses = [tracker._classify(part)[0].end_use for part in parts]
    forest = ensemble.RandomForestClassifier(200, random_state=0).fit(rows, end_uses)
    each = cycle(parts)
    assert (
        race(
            lambda: tracker._classify(next(each)), lambda: forest.predict(rows[:1]), len(parts), 20
        )
        >= 50
    )
