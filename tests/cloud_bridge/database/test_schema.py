import shutil
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import create_engine, event, text

import cloud_bridge.accounts.tables  # noqa: F401
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database import schema
from cloud_bridge.database.tables import AlertRow, Base, EventRow, HourRow
from cloud_bridge.demand.homes import delete_meter_data
from cloud_bridge.demand.scoring import score_due
from cloud_bridge.zones.registry import ZoneSettings, create_zone, delete_zone
from firmware_py.errors import InputError
from firmware_py.wire.records import Alert, Event
from tests.cloud_bridge.fleets import MONDAY, Site, stored

CATALOGUES = {
    "sqlite": ["SELECT tbl_name, sql FROM sqlite_master WHERE sql IS NOT NULL"],
    "postgresql": [
        "SELECT table_name, concat_ws(' ', column_name, data_type, is_nullable, column_default)"
        " FROM information_schema.columns WHERE table_schema = 'public'",
        "SELECT tablename, indexdef FROM pg_indexes WHERE schemaname = 'public'",
        "SELECT conrelid::regclass::text, conname || pg_get_constraintdef(oid) FROM pg_constraint"
        " WHERE connamespace = 'public'::regnamespace",
    ],
}


def definitions(engine):
    """As the database itself has them. Alembic's comparison misses keys and partial indexes."""
    with engine.connect() as connection:
        rows = [row for sql in CATALOGUES[engine.name] for row in connection.execute(text(sql))]
    return {
        (table, line.strip("\t, "))
        for table, lines in rows
        for line in lines.splitlines()
        if table != schema.VERSION_TABLE
    }


def test_the_migrations_give_the_declared_tables(folder, request):
    migrated, url = folder.database.engine, "sqlite://"
    if migrated.name == "postgresql":
        url = request.getfixturevalue("postgresql").new_database().replace(":", "+psycopg:", 1)
    declared = create_engine(url)
    request.addfinalizer(declared.dispose)
    Base.metadata.create_all(declared)
    assert definitions(migrated) == definitions(declared) != set()


def test_a_later_releases_database_is_refused(folder):
    with folder.database.write() as session:
        session.execute(text("UPDATE metercast_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="later release"):
        DataFolder(folder.path)


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Adds a migration that rebuilds the table of meters, and then runs a last statement."""

    def add(last="pass"):
        copy = shutil.copytree(Path(schema.__file__).with_name("migrations"), tmp_path / "next")
        head = max(copy.glob("versions/*.py")).name[:4]
        (copy / "versions/9000.py").write_text(
            "from alembic import op\n"
            f"revision, down_revision = '9000', '{head}'\n"
            "def upgrade():\n"
            "    with op.batch_alter_table('meters') as meters:\n"
            "        meters.alter_column('name', nullable=True)\n"
            f"    {last}\n"
        )
        monkeypatch.setattr(schema, "MIGRATIONS", str(copy))

    return add


def test_a_migration_that_alters_a_table_keeps_the_rows_that_refer_to_it(folder, next_release):
    Site(folder.database, "site").measure(MONDAY, [10, 20])
    before = definitions(folder.database.engine)
    next_release()
    with closing(DataFolder(folder.path)) as upgraded:
        assert definitions(upgraded.database.engine) != before
        assert stored(upgraded.database, HourRow.volume_ml) == [10, 20]
        with upgraded.database.write() as session:
            session.execute(text("DELETE FROM points"))
        assert stored(upgraded.database, HourRow.volume_ml) == []  # The keys are enforced again.


def test_a_migration_that_fails_changes_nothing(folder, next_release):
    before = definitions(folder.database.engine)
    next_release("op.drop_table('nothing')")
    with pytest.raises(InputError, match="nothing"):
        DataFolder(folder.path)
    assert definitions(folder.database.engine) == before


def test_the_id_of_a_deleted_row_is_not_given_out_again(folder):
    site, seen = Site(folder.database, "site"), []
    for _ in range(2):
        site.send(Event(5, 9, 5, 1, 90, b""), Alert("burst", 5, 9, 5))
        ids = stored(folder.database, EventRow.id) + stored(folder.database, AlertRow.id)
        with folder.database.write() as session:
            zone = create_zone(session, ZoneSettings("Town", "UTC"), "ana")
            seen.append([*ids, zone.id])
            delete_zone(session, zone, "ana")
            delete_meter_data(session, site.meter, "ana")
    assert [later > earlier for earlier, later in zip(*seen, strict=True)] == [True] * 3


def test_sqlite_finds_the_forecasts_to_score_without_reading_the_others(sqlite_folder):
    engine, asked = sqlite_folder.database.engine, []
    event.listen(engine, "before_cursor_execute", lambda *call: asked.append(call[2:4]))
    score_due(sqlite_folder.database, MONDAY)
    query, values = asked[-1]
    with engine.connect() as connection:
        plan = connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {query}", values).all()
    assert "ix_forecasts_unscored" in str(plan)
