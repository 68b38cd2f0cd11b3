"""The few statements that SQLite and PostgreSQL spell differently."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any, cast

from sqlalchemy import Table, func, select
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Base

Rows = Sequence[Mapping[str, Any]]


def is_postgresql(session: Session) -> bool:
    return session.get_bind().dialect.name == "postgresql"


def lock(session: Session, name: str) -> None:
    """Wait for others who hold `name`, and hold it until the transaction ends."""
    if is_postgresql(session):  # SQLite has one writer at a time.
        session.execute(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))


def limit_pauses(session: Session, limit_s: float) -> None:
    """The server ends this transaction, and frees its rows, if it hears nothing for so long."""
    if is_postgresql(session):
        setting, limit_ms = "idle_in_transaction_session_timeout", round(1000 * limit_s)
        session.execute(select(func.set_config(setting, str(limit_ms), True)))


def insert_into(session: Session, entity: type[Base]) -> postgresql.Insert | sqlite.Insert:
    """An insert that can take an ON CONFLICT clause."""
    table = cast(Table, entity.__table__)
    return postgresql.insert(table) if is_postgresql(session) else sqlite.insert(table)


def insert_new(session: Session, entity: type[Base], rows: Rows) -> None:
    """Insert the rows that break no unique constraint."""
    if rows:
        session.execute(insert_into(session, entity).on_conflict_do_nothing(), rows)


def upsert(session: Session, entity: type[Base], rows: Rows) -> None:
    """Insert rows, or overwrite the given columns of those with the same primary key."""
    if rows:
        insert = insert_into(session, entity)
        keys = [column.name for column in entity.__table__.primary_key]
        values = {name: insert.excluded[name] for name in rows[0] if name not in keys}
        session.execute(insert.on_conflict_do_update(index_elements=keys, set_=values), rows)
