from contextlib import closing

from edge.store import Store
from firmware_py.wire.records import Event, Forecast, Hours

HOUR, EVENT, FORECAST = (
    Hours(0, 1, 5, 0),
    Event(0, 9, 5, 1, 90, b""),
    Forecast(0, [1], [0], [2], {}, 0),
)


def test_a_full_outbox_drops_forecasts_then_events_and_counts_them(tmp_path):
    with closing(Store(tmp_path / "s.db", outbox_limit=3)) as store:
        store.save("a", [], [HOUR, EVENT, FORECAST, HOUR, EVENT, FORECAST])
        store.commit()
        assert [sequence for sequence, _, _ in store.oldest()] == [1, 4, 5]
        assert store.dropped == 3


def test_a_crash_before_the_commit_keeps_state_and_records_in_step(tmp_path):
    with closing(Store(tmp_path / "s.db", 100)) as store:
        store.save("a", ["first"], [HOUR])
        store.commit()
        store.save("a", ["second"], [EVENT])
    with closing(Store(tmp_path / "s.db", 100)) as reopened:
        assert (reopened.id, reopened.state("a"), reopened.queued) == (store.id, ["first"], 1)


def test_a_sequence_number_is_never_used_again(tmp_path):
    with closing(Store(tmp_path / "s.db", 100)) as store:
        store.save("a", [], [HOUR])
        store.acknowledge([1])
        store.save("a", [], [HOUR])
        assert store.oldest() == [(2, "a", HOUR.to_wire())]
