from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import event, select

from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import Base, HourRow, Reject
from cloud_bridge.fleet.devices import enrol
from cloud_bridge.mqtt.ingest import ingest
from firmware_py.wire.envelopes import decode_ack, encode_batch
from firmware_py.wire.records import Hours

FIRST, SECOND = (1, "a", Hours(3600, 1, 10, 0).to_wire()), (2, "a", Hours(7200, 1, 20, 0).to_wire())


@pytest.fixture
def database(tmp_path):
    with closing(Database(tmp_path / "bridge.db")) as database:
        with database.write() as session:
            enrol(session, "site", "UTC")
        yield database


def stored(database, column):
    with database.read() as session:
        return sorted(session.scalars(select(column)))


def test_repeated_and_reordered_records_are_stored_once_and_acknowledged_each_time(database):
    for batch in ([SECOND], [FIRST, SECOND, FIRST], [FIRST]):
        ack = ingest(database, "site", encode_batch(77, batch))
        assert decode_ack(ack) == (77, [entry[0] for entry in batch])
    assert stored(database, HourRow.volume_ml) == [10, 20]


def test_a_failed_commit_is_not_acknowledged_and_the_resend_is_stored(database):
    def full_disk(_):
        raise OSError("no space left")

    event.listen(database.engine, "commit", full_disk, once=True)
    with pytest.raises(OSError, match="no space"):
        ingest(database, "site", encode_batch(77, [FIRST]))
    assert ingest(database, "site", encode_batch(77, [FIRST]))
    assert stored(database, HourRow.volume_ml) == [10]


def test_what_is_malformed_is_set_aside_and_holds_up_nothing(database):
    assert ingest(database, "site", b"\xff") is None
    assert ingest(database, "stranger", encode_batch(77, [FIRST])) is None
    ack = ingest(database, "site", encode_batch(77, [(1, "a", [0, "noon"]), SECOND]))
    assert decode_ack(ack)[1] == [1, 2]
    assert stored(database, HourRow.volume_ml) == [20]
    assert stored(database, Reject.device) == ["site", "site", "stranger"]


def test_the_migrations_give_the_declared_schema(database):
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
