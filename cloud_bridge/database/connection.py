"""Opens the database, SQLite or PostgreSQL, and brings its schema up to date."""

from pathlib import Path
from typing import Any

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DatabaseError
from sqlalchemy.orm import sessionmaker

from cloud_bridge.database.statements import lock
from firmware_py.errors import InputError


class Database:
    """`read()` and `write()` give sessions; the second commits when its block ends.

    `place` is a SQLite file or a postgresql:// URL.
    """

    def __init__(self, place: Path | str) -> None:
        self.engine = _sqlite(place) if isinstance(place, Path) else _postgresql(place)
        writer = self.engine.execution_options(writes=True)
        self.read = sessionmaker(self.engine, expire_on_commit=False)
        self.write = sessionmaker(writer, expire_on_commit=False).begin
        try:
            with self.write() as session:
                lock(session, "schema")
                command.upgrade(migration_config(session.connection()), "head")
        except DatabaseError as error:
            self.close()
            cause = str(error.orig).splitlines()[0]
            raise InputError(f"cannot open the database {self.engine.url}: {cause}") from error
        except CommandError as error:
            self.close()
            raise InputError(f"{self.engine.url} was written by a later release") from error

    def close(self) -> None:
        self.engine.dispose()


def migration_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "cloud_bridge.database:migrations")
    return config


def _postgresql(text: str) -> Engine:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.drivername not in ("postgresql", "postgres"):
        raise InputError("database must look like postgresql://USER:PASSWORD@HOST/NAME")
    try:
        return create_engine(
            url.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            connect_args={"connect_timeout": 10},
        )
    except ImportError as error:
        raise InputError("PostgreSQL needs: pip install 'metercast[cluster]'") from error


def _sqlite(path: Path) -> Engine:
    engine = create_engine(URL.create("sqlite", database=str(path)), max_overflow=-1)
    event.listen(engine, "connect", _configure_sqlite)
    event.listen(engine, "begin", _begin_sqlite)
    return engine


def _configure_sqlite(connection: Any, _: Any) -> None:
    connection.isolation_level = None
    # An acknowledgement follows each commit, so a commit must survive a power cut.
    for pragma in ("busy_timeout=30000", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
        connection.execute(f"PRAGMA {pragma}")


def _begin_sqlite(connection: Connection) -> None:
    # A transaction that reads first and writes later fails at once if another wrote in between.
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
