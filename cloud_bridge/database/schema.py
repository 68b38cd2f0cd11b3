"""Brings a database's tables up to this release, all at once or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, Engine
from sqlalchemy.orm import Session

from cloud_bridge.database.statements import lock
from firmware_py.errors import InputError

MIGRATIONS = "cloud_bridge.database:migrations"
VERSION_TABLE = "metercast_version"


class LaterRelease(InputError):
    def __init__(self, what: object) -> None:
        super().__init__(f"{what} was written by a later release. Upgrade metercast to open it.")


def upgrade(engine: Engine, name: str) -> None:
    config = Config()
    config.set_main_option("script_location", MIGRATIONS)
    known = [script.revision for script in ScriptDirectory.from_config(config).walk_revisions()]
    with engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        found = context.get_current_revision()
    if found not in (None, *known):
        raise LaterRelease(name)
    if found != known[0]:
        with _altering(engine) as config.attributes["connection"]:
            command.upgrade(config, "head")


@contextmanager
def _altering(engine: Engine) -> Iterator[Connection]:
    with engine.connect().execution_options(writes=True) as connection:
        if connection.dialect.name == "sqlite":
            # SQLite alters a table by copying and dropping it, and with foreign keys enforced the
            # drop would delete every row that refers to it. No one else may get this connection.
            connection.connection.cursor().execute("PRAGMA foreign_keys=OFF")
            connection.detach()
        with connection.begin(), Session(connection) as session:
            lock(session, "schema")
            yield connection
