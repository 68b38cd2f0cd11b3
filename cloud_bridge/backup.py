"""A backup is a ZIP file of the keys, the settings and the database as a SQLite file.

That holds for PostgreSQL too, so a restore also moves a bridge from one to the other.
"""

import os
import shutil
import tempfile
import zipfile
import zlib
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, MetaData, Table, func, select

from cloud_bridge.data_folder import DATABASE_FILE, KEY_FILE, SPARE_KEY_FILE, DataFolder
from cloud_bridge.database.connection import Database
from cloud_bridge.mqtt.certificates import CA_FILE, CA_KEY_FILE
from cloud_bridge.settings import SETTINGS_FILE
from firmware_py.errors import InputError
from models_export.progress import track

_MARK = b"metercast backup 1"
_KEYS = (KEY_FILE, SPARE_KEY_FILE, CA_FILE, CA_KEY_FILE)
_ROWS_AT_ONCE = 5000


def back_up(folder: DataFolder, out: Path) -> int:
    """Safe while the bridge runs. Returns the number of rows."""
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"{out} must name a file in a folder that exists")
    if out.exists() and not _is_backup(out):
        raise InputError(f"{out} exists and is no backup, so it is not overwritten")
    with tempfile.TemporaryDirectory(dir=out.parent) as scratch:
        snapshot, packed = Path(scratch, DATABASE_FILE), Path(scratch, "backup.zip")
        with closing(Database(snapshot)) as copy:
            rows = _copy(folder.database, copy)
        packed.touch(0o600)
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.comment = _MARK
            archive.write(snapshot, DATABASE_FILE)
            for name in (*_KEYS, SETTINGS_FILE):
                if (folder.path / name).exists():
                    archive.write(folder.path / name, name)
        with packed.open("rb+") as file:
            os.fsync(file.fileno())
        packed.replace(out)
    return rows


def restore(backup: Path, folder: DataFolder) -> int:
    """Into an empty database. The folder's settings stay. Returns the number of rows."""
    with tempfile.TemporaryDirectory(dir=folder.path) as name:
        scratch = Path(name)
        _unpack(backup, scratch)
        with closing(Database(scratch / DATABASE_FILE)) as source:  # Migrates an older one.
            rows = _copy(source, folder.database)
        for key in _KEYS:
            if (scratch / key).exists():
                (scratch / key).replace(folder.path / key)
        if (scratch / SETTINGS_FILE).exists():  # They may name the database that was lost.
            (scratch / SETTINGS_FILE).replace(folder.path / f"{SETTINGS_FILE}.restored")
    return rows


def _is_backup(path: Path) -> bool:
    """Workbooks and documents are ZIP files too."""
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _MARK
    except zipfile.BadZipFile:
        return False


def _unpack(backup: Path, scratch: Path) -> None:
    try:
        with zipfile.ZipFile(backup) as archive:
            if archive.comment != _MARK or DATABASE_FILE not in archive.namelist():
                raise InputError(f"{backup} is not a backup that this release can read")
            for name in {DATABASE_FILE, SETTINGS_FILE, *_KEYS} & set(archive.namelist()):
                (scratch / name).touch(0o600)
                with archive.open(name) as packed, (scratch / name).open("wb") as file:
                    shutil.copyfileobj(packed, file)
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{backup} is damaged, or is no backup: {error}") from error


def _copy(source: Database, target: Database) -> int:
    count = 0
    with source.engine.connect() as reading, target.write() as session:
        if reading.dialect.name == "postgresql":  # One snapshot for all tables, as SQLite gives.
            reading.execution_options(isolation_level="REPEATABLE READ")
        writing = session.connection()
        originals, tables = _tables(reading), _tables(writing)
        if any(writing.execute(select(table).limit(1)).first() for table in tables.values()):
            raise InputError("the database is not empty. Restore into a new folder or database.")
        for name, table in track(tables.items(), "copying tables"):
            rows = reading.execute(
                select(originals[name]).execution_options(yield_per=_ROWS_AT_ONCE)
            )
            for some in rows.mappings().partitions():
                writing.execute(table.insert(), [dict(row) for row in some])
                count += len(some)
            if writing.dialect.name == "postgresql" and "id" in table.c:
                sequence = func.pg_get_serial_sequence(name, "id")
                writing.execute(select(func.setval(sequence, func.max(table.c.id))))
    return count


def _tables(connection: Connection) -> dict[str, Table]:
    """Each after those that it refers to."""
    found = MetaData()
    found.reflect(connection)
    return {table.name: table for table in found.sorted_tables if table.name != "alembic_version"}
