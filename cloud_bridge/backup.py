"""A backup is a ZIP file of the keys, the settings and the database as a SQLite file.

That holds for PostgreSQL too, so a restore also moves a bridge from one to the other.
"""

import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from fnmatch import fnmatchcase
from pathlib import Path

from sqlalchemy import Connection, MetaData, Table, func, select

from cloud_bridge.data_folder import DATABASE_FILE, DataFolder, make_folder, open_database
from cloud_bridge.database.connection import Database
from cloud_bridge.database.schema import VERSION_TABLE, LaterRelease
from cloud_bridge.fleet.keys import KEY_FILES
from cloud_bridge.mqtt.certificates import CA_FILE, CA_KEY_FILE
from cloud_bridge.settings import SETTINGS_FILE, add_settings, load_settings
from firmware_py.errors import InputError
from models_export.progress import track

FORMAT = 1
OLD_SETTINGS_FILE = f"{SETTINGS_FILE}.restored"

_MARK = b"metercast backup "  # With the format after it, this is the ZIP file's comment.
_KEYS = (KEY_FILES, CA_FILE, CA_KEY_FILE)
_ROWS_AT_ONCE = 5000


def back_up(folder: DataFolder, out: Path) -> int:
    """Safe while the bridge runs. Returns the number of rows."""
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"{out} must name a file in a folder that exists")
    if out.exists() and not _mark_of(out):
        raise InputError(f"{out} exists and is no backup, so it is not overwritten")
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        snapshot, packed = Path(scratch, DATABASE_FILE), Path(scratch, "backup.zip")
        with closing(Database(snapshot)) as copy:
            rows = _copy(folder.database, copy)
        packed.touch(0o600)
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            archive.comment = _MARK + b"%d" % FORMAT
            for path in (snapshot, *_files(folder.path, *_KEYS, SETTINGS_FILE)):
                archive.write(path, path.name)
        with packed.open("rb+") as file:
            os.fsync(file.fileno())
        packed.replace(out)
    return rows


def restore(backup: Path, data: Path) -> int:
    """Into a data folder whose database is empty or not yet made. Returns the number of rows."""
    _check_format(backup)
    make_folder(data)
    with tempfile.TemporaryDirectory(dir=data) as name:
        scratch = Path(name)
        _unpack(backup, scratch)
        try:
            source = Database(scratch / DATABASE_FILE)  # This migrates an earlier release's.
        except LaterRelease as error:
            raise LaterRelease(backup) from error
        with closing(source), closing(open_database(data)) as target:
            _require_empty(target, source)
            # The files go first. If the rows then fail, the restore can be run again.
            _restore_settings(scratch, data)
            for key in list(_files(scratch, *_KEYS)):
                key.replace(data / key.name)
            return _copy(source, target)


def _files(folder: Path, *patterns: str) -> Iterator[Path]:
    return (path for pattern in patterns for path in sorted(folder.glob(pattern)))


def _mark_of(path: Path) -> bytes:
    """Empty unless it is a backup. Workbooks and documents are ZIP files too."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment if archive.comment.startswith(_MARK) else b""
    except zipfile.BadZipFile:
        return b""


def _check_format(backup: Path) -> None:
    if not (mark := _mark_of(backup)):
        raise InputError(f"{backup} is damaged, or is no backup")
    if mark != _MARK + b"%d" % FORMAT:
        raise LaterRelease(backup)


def _unpack(backup: Path, scratch: Path) -> None:
    try:
        with zipfile.ZipFile(backup) as archive:
            plain = [name for name in archive.namelist() if re.fullmatch(r"[\w.-]+", name)]
            wanted = [n for n in plain if any(fnmatchcase(n, p) for p in (*_KEYS, SETTINGS_FILE))]
            for name in (DATABASE_FILE, *wanted):
                (scratch / name).touch(0o600)
                with archive.open(name) as packed, (scratch / name).open("wb") as file:
                    shutil.copyfileobj(packed, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError) as error:
        raise InputError(f"{backup} is damaged: {error}") from error


def _restore_settings(scratch: Path, data: Path) -> None:
    """Only the retention comes into force, without which the first day could delete years.

    The old database may be the one that was lost. And a trial restore that joined the old broker
    would acknowledge records, which the real bridge would then never get.
    """
    if not (scratch / SETTINGS_FILE).exists():
        return
    old, new = load_settings(scratch), load_settings(data)
    if "retention" in old.model_fields_set - new.model_fields_set:
        add_settings(data, "retention", old.retention)
    (scratch / SETTINGS_FILE).replace(data / OLD_SETTINGS_FILE)


def _require_empty(target: Database, source: Database) -> None:
    with target.engine.connect() as connection, source.engine.connect() as original:
        for table in _tables(original).values():
            if connection.execute(select(1).select_from(table).limit(1)).first():
                raise InputError(
                    "the database is not empty. Restore into a new folder or database."
                )


def _copy(source: Database, target: Database) -> int:
    count = 0
    with source.engine.connect() as reading, target.write() as session:
        if reading.dialect.name == "postgresql":  # One snapshot for all tables, as SQLite gives.
            reading.execution_options(isolation_level="REPEATABLE READ")
        writing = session.connection()
        originals = _tables(reading)
        # A PostgreSQL database may hold others' tables too.
        tables = [table for name, table in _tables(writing).items() if name in originals]
        for table in track(tables, "copying tables"):
            query = select(originals[table.name]).execution_options(yield_per=_ROWS_AT_ONCE)
            for some in reading.execute(query).mappings().partitions():
                writing.execute(table.insert(), [dict(row) for row in some])
                count += len(some)
            if writing.dialect.name == "postgresql" and "id" in table.c:
                sequence = func.pg_get_serial_sequence(table.name, "id")
                writing.execute(select(func.setval(sequence, func.max(table.c.id))))
    return count


def _tables(connection: Connection) -> dict[str, Table]:
    """Each after those that it refers to."""
    found = MetaData()
    found.reflect(connection)
    return {table.name: table for table in found.sorted_tables if table.name != VERSION_TABLE}
