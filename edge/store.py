"""The gateway's memory across restarts: node states, obeyed commands and the outbox."""

import logging
import secrets
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from firmware_py.errors import InputError
from firmware_py.wire import codec
from firmware_py.wire.commands import Command, ModelUpdate, parse_command
from firmware_py.wire.envelopes import MAX_BATCH
from firmware_py.wire.records import Record

log = logging.getLogger(__name__)

FORMAT = 1
_BATCH_BYTES = 48 * 1024
_SCHEMA = f"""
BEGIN;
CREATE TABLE store (id INTEGER NOT NULL, dropped INTEGER NOT NULL);
CREATE TABLE nodes (meter TEXT PRIMARY KEY, state BLOB NOT NULL);
CREATE TABLE commands (
    meter TEXT, subject TEXT, body BLOB NOT NULL, previous BLOB, PRIMARY KEY (meter, subject));
-- AUTOINCREMENT, because the bridge would drop a reused number as a duplicate.
CREATE TABLE outbox (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    meter TEXT NOT NULL, worth INTEGER NOT NULL, body BLOB NOT NULL);
CREATE INDEX outbox_by_worth ON outbox (worth, sequence);
PRAGMA user_version = {FORMAT};
"""


class Store:
    """Writes take effect together at `commit`, so a state never runs ahead of its records."""

    def __init__(self, path: Path, outbox_limit: int) -> None:
        self._outbox_limit = outbox_limit
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._db = sqlite3.connect(path)
            self._db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")
            found = self._value("PRAGMA user_version")
        except sqlite3.Error as error:
            raise InputError(f"{path}: cannot open the store: {error}") from error
        if found > FORMAT:
            raise InputError(f"{path}: the store has format {found}; this release reads {FORMAT}")
        if found == 0:
            self._db.executescript(_SCHEMA)
            self._db.execute("INSERT INTO store VALUES (?, 0)", (secrets.randbits(48),))
            self._db.commit()
        self.id = self._value("SELECT id FROM store")

    @property
    def queued(self) -> int:
        return self._value("SELECT count(*) FROM outbox")

    @property
    def dropped(self) -> int:
        return self._value("SELECT dropped FROM store")

    def state(self, meter: str) -> list[Any] | None:
        row = self._db.execute("SELECT state FROM nodes WHERE meter = ?", (meter,)).fetchone()
        return codec.decode(row[0]) if row else None

    def save(self, meter: str, state: list[Any], records: Iterable[Record]) -> None:
        self._db.execute("REPLACE INTO nodes VALUES (?, ?)", (meter, codec.encode(state)))
        rows = [(meter, record.WORTH, codec.encode(record.to_wire())) for record in records]
        self._db.executemany("INSERT INTO outbox (meter, worth, body) VALUES (?, ?, ?)", rows)

    def commands(self, meter: str) -> list[Command]:
        """To replay in order: where the latest of a subject is refused, the previous one stands."""
        rows = self._db.execute("SELECT previous, body FROM commands WHERE meter = ?", (meter,))
        return [parse_command(codec.decode(body)) for row in rows for body in row if body]

    def keep(self, meter: str, command: Command) -> None:
        subject = command.kind if isinstance(command, ModelUpdate) else str(command.KIND)
        self._db.execute(
            "INSERT INTO commands VALUES (?, ?, ?, NULL) ON CONFLICT (meter, subject) "
            "DO UPDATE SET previous = body, body = excluded.body WHERE body != excluded.body",
            (meter, subject, codec.encode(command.to_wire())),
        )

    def oldest(self) -> list[tuple[int, str, list[Any]]]:
        """The next batch to send."""
        query = "SELECT sequence, meter, body FROM outbox ORDER BY sequence LIMIT ?"
        entries, size = [], 0
        for sequence, meter, body in self._db.execute(query, (MAX_BATCH,)).fetchall():
            entries.append((sequence, meter, codec.decode(body)))
            size += len(body)
            if size > _BATCH_BYTES:
                break
        return entries

    def acknowledge(self, sequences: Iterable[int]) -> None:
        self._db.executemany("DELETE FROM outbox WHERE sequence = ?", [(n,) for n in sequences])

    def commit(self) -> None:
        if not self._db.in_transaction:
            return
        excess = self.queued - self._outbox_limit
        if excess > 0:
            least = "SELECT sequence FROM outbox ORDER BY worth, sequence LIMIT ?"
            self._db.execute(f"DELETE FROM outbox WHERE sequence IN ({least})", (excess,))
            self._db.execute("UPDATE store SET dropped = dropped + ?", (excess,))
            log.warning("the outbox is full: %d records dropped so far", self.dropped)
        self._db.commit()

    def close(self) -> None:
        self._db.close()

    def _value(self, query: str) -> int:
        return int(self._db.execute(query).fetchone()[0])
