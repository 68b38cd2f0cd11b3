"""The gateway's memory across restarts: meters' states, obeyed commands and the outbox."""

import hashlib
import logging
import secrets
import sqlite3
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from firmware_py.errors import InputError
from firmware_py.wire import codec
from firmware_py.wire.commands import Command, ModelUpdate, parse_command
from firmware_py.wire.envelopes import MAX_BATCH
from firmware_py.wire.records import Hours, Record

log = logging.getLogger(__name__)

FORMAT = 1
_BATCH_BYTES = 48 * 1024
_SHED_AT_ONCE = 64
_SCHEMA = """
CREATE TABLE store (id INTEGER NOT NULL, dropped INTEGER NOT NULL);
CREATE TABLE meters (name TEXT PRIMARY KEY, state BLOB NOT NULL);
-- Most meters are sent the same model and weather, which are then written once.
CREATE TABLE bodies (digest BLOB PRIMARY KEY, body BLOB NOT NULL);
CREATE TABLE commands (
    meter TEXT, subject TEXT, latest BLOB NOT NULL, previous BLOB, PRIMARY KEY (meter, subject));
-- AUTOINCREMENT, because the bridge would drop a reused number as a duplicate.
CREATE TABLE outbox (
    sequence INTEGER PRIMARY KEY AUTOINCREMENT,
    meter TEXT NOT NULL, worth INTEGER NOT NULL, body BLOB NOT NULL);
CREATE INDEX outbox_by_worth ON outbox (worth, sequence);
"""


class Checkpoint(NamedTuple):
    """A meter's state, with the records and the commands that led to it."""

    meter: str
    state: list[Any]
    records: Sequence[Record] = ()
    commands: Sequence[Command] = ()


class Store:
    """One process holds it at a time. `problem` says why the last write failed, if it did."""

    def __init__(self, path: Path, outbox_limit: int) -> None:
        self._outbox_limit = outbox_limit
        self._acknowledged: set[int] = set()
        self._lost = 0
        self.problem = ""
        self._db = _open(path)
        self.id = self._value("SELECT id FROM store")
        self.queued = self._value("SELECT count(*) FROM outbox")
        self._dropped = self._value("SELECT dropped FROM store")

    @property
    def dropped(self) -> int:
        """Records that were given up for lack of room, ever."""
        return self._dropped + self._lost

    @property
    def numbered(self) -> int:
        """Records that were put in the outbox, ever."""
        return self._value("SELECT ifnull(max(seq), 0) FROM sqlite_sequence")

    def state(self, meter: str) -> list[Any] | None:
        row = self._db.execute("SELECT state FROM meters WHERE name = ?", (meter,)).fetchone()
        return codec.decode(row[0]) if row else None

    def commands(self, meter: str) -> list[Command]:
        """To replay in order: where the latest of a subject is refused, the previous one stands."""
        query = (
            "SELECT body FROM commands JOIN bodies ON digest IN (previous, latest) "
            "WHERE meter = ? ORDER BY subject, digest = latest"
        )
        return [parse_command(codec.decode(body)) for (body,) in self._db.execute(query, (meter,))]

    def is_latest(self, meter: str, command: Command) -> bool:
        query = "SELECT count(*) FROM commands WHERE meter = ? AND subject = ? AND latest = ?"
        digest = hashlib.sha256(codec.encode(command.to_wire())).digest()
        return bool(self._value(query, meter, subject(command), digest))

    def oldest(self, limit: int = MAX_BATCH) -> list[tuple[int, str, list[Any]]]:
        """The next batch to send."""
        query = "SELECT sequence, meter, body FROM outbox ORDER BY sequence LIMIT ?"
        rows = self._db.execute(query, (limit + len(self._acknowledged),)) if self.queued else ()
        entries, size = [], 0
        for sequence, meter, body in list(rows):
            if sequence not in self._acknowledged and size <= _BATCH_BYTES:
                entries.append((sequence, meter, codec.decode(body)))
                size += len(body)
        return entries[:limit]

    def acknowledge(self, sequences: Iterable[int]) -> None:
        """The next `write` deletes these records."""
        self._acknowledged.update(sequences)

    def count_lost(self, records: int) -> None:
        """Records that were given up before they could be written."""
        self._lost += records

    def write(self, checkpoints: Sequence[Checkpoint] = ()) -> bool:
        """All or nothing, so that a state never runs ahead of its records. True if it is written.

        On a full disk, the least valuable records make room. Hours never do: they are small, and
        those that are not written yet wait in memory.
        """
        if not checkpoints and not self._acknowledged:
            return True
        shed = 0
        while True:
            try:
                self._commit(checkpoints, shed)
            except sqlite3.OperationalError as error:
                spare = self._value("SELECT count(*) FROM outbox WHERE worth < ?", Hours.WORTH)
                if error.sqlite_errorcode == sqlite3.SQLITE_FULL and shed < spare:
                    shed = min(spare, max(_SHED_AT_ONCE, 2 * shed))
                    continue
                if not self.problem:
                    log.error("cannot write the store: %s", error)
                self.problem = str(error)
                return False
            if checkpoints:
                self.problem = ""
            return True

    def confine(self, confined: bool) -> None:
        """Forbid the file to grow, as a full disk does, or allow it again. For commissioning."""
        self._db.execute(f"PRAGMA max_page_count = {1 if confined else 2**30}")

    def close(self) -> None:
        self._db.close()

    def _commit(self, checkpoints: Sequence[Checkpoint], shed: int) -> None:
        with self._db:
            sent = [(sequence,) for sequence in self._acknowledged]
            queued = self.queued + sum(len(checkpoint.records) for checkpoint in checkpoints)
            queued -= self._db.executemany("DELETE FROM outbox WHERE sequence = ?", sent).rowcount
            dropped = self._drop(shed, below=Hours.WORTH)
            for checkpoint in checkpoints:
                self._save(checkpoint)
            dropped += self._drop(queued - dropped - self._outbox_limit, below=Hours.WORTH + 1)
            if dropped or self._lost:
                self._db.execute("UPDATE store SET dropped = ?", (self.dropped + dropped,))
        if dropped and (self.dropped + dropped).bit_length() > self.dropped.bit_length():
            log.warning("the outbox is full: %d records dropped so far", self.dropped + dropped)
        self.queued, self._dropped, self._lost = queued - dropped, self.dropped + dropped, 0
        self._acknowledged.clear()

    def _save(self, checkpoint: Checkpoint) -> None:
        meter, state, records, commands = checkpoint
        # An update, unlike a replacement, leaves alone the pages whose bytes are the same.
        self._db.execute(
            "INSERT INTO meters VALUES (?, ?) ON CONFLICT (name) DO UPDATE SET state = ?2",
            (meter, codec.encode(state)),
        )
        rows = [(meter, record.WORTH, codec.encode(record.to_wire())) for record in records]
        self._db.executemany("INSERT INTO outbox (meter, worth, body) VALUES (?, ?, ?)", rows)
        for command in commands:
            body = codec.encode(command.to_wire())
            digest = hashlib.sha256(body).digest()
            self._db.execute("INSERT OR IGNORE INTO bodies VALUES (?, ?)", (digest, body))
            self._db.execute(
                "INSERT INTO commands VALUES (?, ?, ?, NULL) ON CONFLICT (meter, subject) "
                "DO UPDATE SET previous = latest, latest = ?3 WHERE latest != ?3",
                (meter, subject(command), digest),
            )
        if commands:
            self._db.execute(
                "DELETE FROM bodies WHERE digest NOT IN "
                "(SELECT latest FROM commands UNION SELECT ifnull(previous, latest) FROM commands)"
            )

    def _drop(self, count: int, below: int) -> int:
        if count <= 0:
            return 0
        least = "SELECT sequence FROM outbox WHERE worth < ? ORDER BY worth, sequence LIMIT ?"
        query = f"DELETE FROM outbox WHERE sequence IN ({least})"
        return self._db.execute(query, (below, count)).rowcount

    def _value(self, query: str, *parameters: object) -> int:
        return int(self._db.execute(query, parameters).fetchone()[0])


def subject(command: Command) -> str:
    """A command replaces the earlier one of the same subject."""
    return command.kind if isinstance(command, ModelUpdate) else str(command.KIND)


def _open(path: Path) -> sqlite3.Connection:
    path.parent.mkdir(parents=True, exist_ok=True)
    if not path.exists():
        path.touch(0o600)  # It tells when a household is at home.
    db = None
    try:
        db = sqlite3.connect(path, timeout=1)
        # The exclusive lock keeps out a second gateway, which would book every litre again. A
        # short log soon stops growing, so that records can be deleted even on a full disk.
        db.executescript(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
            "PRAGMA wal_autocheckpoint = 250; PRAGMA cache_size = -512; BEGIN IMMEDIATE; COMMIT;"
        )
        _prepare(db)
    except (sqlite3.Error, InputError) as error:
        if db:
            db.close()
        busy = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_BUSY
        cause = "another gateway is using it" if busy else error
        raise InputError(f"{path}: cannot open the store: {cause}") from error
    return db


def _prepare(db: sqlite3.Connection) -> None:
    (found,) = db.execute("PRAGMA user_version").fetchone()
    if found > FORMAT:
        raise InputError(f"it has format {found}, and this release reads format {FORMAT}")
    if found == 0:
        if db.execute("SELECT * FROM sqlite_master").fetchone():
            raise InputError("it is another program's database")
        identity = f"INSERT INTO store VALUES ({secrets.randbits(48)}, 0);"
        db.executescript(f"BEGIN; {_SCHEMA} {identity} PRAGMA user_version = {FORMAT}; COMMIT;")
