"""The keys that sign models. The database says which they are, and files hold their secret halves.

Devices trust the signing key and a spare from their enrolment, so a rotation needs no visit.
"""

import os
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import KeyRow
from firmware_py.errors import InputError
from firmware_py.model.signature import key_id, parse_key
from models_export.export.signing import SigningKey

KEY_FILES = "signing-key-*.pem"

_keys_by_pem: dict[bytes, SigningKey] = {}


class Keys(NamedTuple):
    signing: KeyRow
    spare: KeyRow

    @property
    def ids(self) -> list[int]:
        """As a device reports them."""
        return [key_id(parse_key(key.public)) for key in self]


def current_keys(session: Session) -> Keys:
    spare, signing = session.scalars(select(KeyRow).order_by(KeyRow.number.desc()).limit(2))
    return Keys(signing, spare)


def has_keys(session: Session) -> bool:
    return session.scalar(select(KeyRow.number).limit(1)) is not None


def add_key(session: Session, folder: Path) -> None:
    """Make the next key, or take the file that is there. It is on disk before the commit."""
    number = (session.scalar(select(func.max(KeyRow.number))) or 0) + 1
    path = key_file(folder, number)
    session.add(KeyRow(number=number, public=_open(path).public))
    with path.open("rb") as file:
        os.fsync(file.fileno())


def secret_key(folder: Path, key: KeyRow) -> SigningKey:
    path = key_file(folder, key.number)
    if not path.exists():
        raise InputError(f"{folder} has no {path.name}. Copy it from the bridge that made it.")
    if (found := _open(path)).public != key.public:
        raise InputError(f"{path} belongs to another bridge's database")
    return found


def key_file(folder: Path, number: int) -> Path:
    return folder / KEY_FILES.replace("*", str(number))


def _open(path: Path) -> SigningKey:
    """Checking an RSA key is slow, so it is done once for each."""
    key = _keys_by_pem.get(path.read_bytes()) if path.exists() else None
    if key is None:
        key = SigningKey.open(path)
        _keys_by_pem[path.read_bytes()] = key
    return key
