import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from edge.store import Checkpoint, Store
from firmware_py.errors import InputError
from firmware_py.wire.commands import AwayUpdate, ModelUpdate
from firmware_py.wire.records import Event, Forecast, Hours

HOUR, EVENT, FORECAST = (
    Hours(0, 1, 5, 0),
    Event(0, 9, 5, 1, 90, b""),
    Forecast(0, [1], [0], [2], {}, 0),
)


@pytest.fixture
def store(tmp_path):
    with closing(Store(tmp_path / "s.db", 100_000)) as opened:
        yield opened


def test_a_full_outbox_drops_forecasts_then_events_and_counts_them(tmp_path):
    with closing(Store(tmp_path / "s.db", outbox_limit=3)) as store:
        store.write([Checkpoint("a", [], [HOUR, EVENT, FORECAST, HOUR, EVENT, FORECAST])])
        assert [sequence for sequence, _, _ in store.oldest()] == [1, 4, 5]
    with closing(Store(tmp_path / "s.db", outbox_limit=3)) as reopened:
        assert (reopened.id, reopened.queued, reopened.dropped) == (store.id, 3, 3)


def test_a_write_that_fails_leaves_state_and_records_as_they_were(store):
    store.write([Checkpoint("a", ["first"], [HOUR, EVENT])])
    store.confine(True)
    assert not store.write([Checkpoint("a", ["second"], [HOUR] * 2000)])
    assert (store.state("a"), store.queued, store.dropped) == (["first"], 2, 0)
    assert "full" in store.problem


def test_on_a_full_disk_forecasts_make_room_for_hours(store):
    store.write([Checkpoint("a", [], [FORECAST] * 2000)])
    store.confine(True)
    assert store.write([Checkpoint("a", [], [HOUR] * 500)])
    assert 0 < store.dropped < 2000
    assert store.queued == 2500 - store.dropped


def test_writing_goes_on_once_the_system_takes_writes_again(tmp_path):
    script = """if True:
        import pathlib, resource, sys
        from edge.store import Checkpoint, Store
        store = Store(pathlib.Path(sys.argv[1]), 10)
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        for soft in (1, limits[0]):
            resource.setrlimit(resource.RLIMIT_FSIZE, (soft, limits[1]))
            print(store.write([Checkpoint("a", [1])]), store.state("a"), bool(store.problem))
    """
    command = [sys.executable, "-c", script, tmp_path / "s.db"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout == "False None True\nTrue [1] False\n", done.stderr


def test_a_sequence_number_is_never_used_again(store):
    store.write([Checkpoint("a", [], [HOUR])])
    store.acknowledge([1, 1, 99])
    store.write()
    store.write([Checkpoint("a", [], [HOUR])])
    assert (store.oldest(), store.queued) == ([(2, "a", HOUR.to_wire())], 1)


def test_the_last_two_commands_of_a_subject_are_replayed_in_order(store):
    first, second, third = (AwayUpdate(0, end_s) for end_s in (1, 2, 3))
    store.write([Checkpoint("a", [], commands=[first, second, third, third])])
    assert store.commands("a") == [second, third]
    assert store.is_latest("a", third)
    assert not store.is_latest("a", second)
    assert not store.is_latest("b", third)


def test_a_model_for_two_hundred_meters_is_written_once(tmp_path):
    model = ModelUpdate("forecast", 1, bytes(30_000), b"")
    with closing(Store(tmp_path / "s.db", 10)) as store:
        store.write([Checkpoint(f"m{n}", [], commands=[model]) for n in range(200)])
        assert store.commands("m199") == [model]
    assert (tmp_path / "s.db").stat().st_size < 200_000


def test_a_second_gateway_cannot_open_the_store(store, tmp_path):
    with pytest.raises(InputError, match="another gateway is using it"):
        Store(tmp_path / "s.db", 10)


@pytest.mark.parametrize(
    ("sql", "message"),
    [("PRAGMA user_version = 9", "has format 9"), ("CREATE TABLE t (a)", "another program's")],
)
def test_a_foreign_database_is_refused(tmp_path, sql, message):
    with closing(sqlite3.connect(tmp_path / "s.db")) as other:
        other.execute(sql)
    with pytest.raises(InputError, match=message):
        Store(tmp_path / "s.db", 10)


def test_only_its_owner_may_read_the_store(tmp_path):
    with closing(Store(tmp_path / "g.db", 10)):
        assert {path.stat().st_mode & 0o777 for path in tmp_path.glob("g.db*")} == {0o600}
