"""Opens the database, SQLite or PostgreSQL, and brings its schema up to date."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DatabaseError
from sqlalchemy.orm import sessionmaker

from cloud_bridge.database.schema import upgrade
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
        # The rest of a URL may hold a password.
        name = str(place) if isinstance(place, Path) else str(self.engine.url.set(query={}))
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            try:
                upgrade(self.engine, name)
            except DatabaseError as error:
                cause = str(error.orig).splitlines()[0]
                raise InputError(f"cannot open the database {name}: {cause}") from error
            on_failure.pop_all()

    def close(self) -> None:
        self.engine.dispose()


def _postgresql(text: str) -> Engine:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.drivername not in ("postgresql", "postgres"):
        raise InputError("database must look like postgresql://USER:PASSWORD@HOST/NAME")
    try:
        engine = create_engine(
            url.set(drivername="postgresql+psycopg"),
            pool_pre_ping=True,
            connect_args={"connect_timeout": 10, "keepalives_idle": 60, "client_encoding": "utf8"},
        )
    except ImportError as error:
        raise InputError(
            'PostgreSQL needs the cluster extra; in a clone: pip install ".[cluster]"'
        ) from error
    event.listen(engine, "connect", _check_postgresql)
    return engine


def _check_postgresql(connection: Any, _: Any) -> None:
    # In another encoding some text could not be stored, and would hold up its device's records.
    if connection.info.parameter_status("server_encoding") != "UTF8":
        connection.close()
        raise InputError("the database's encoding must be UTF8: createdb -E UTF8 -T template0 NAME")


def _sqlite(path: Path) -> Engine:
    if not path.exists():
        path.touch(0o600)  # Its folder may be one that others can read.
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
