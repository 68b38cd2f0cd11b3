"""Hashing and checking people's passwords, with argon2id."""

import threading
import unicodedata
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from cloud_bridge.credentials import new_secret
from firmware_py.errors import InputError

MIN_LENGTH, MAX_LENGTH = 12, 200

_hasher = PasswordHasher()
_turns = threading.BoundedSemaphore(4)  # Each hash takes 64 MiB.


def hash_password(password: str) -> str:
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH:
        raise InputError(
            f"a password needs {MIN_LENGTH} to {MAX_LENGTH} characters. A few words will do."
        )
    with _turns:
        return _hasher.hash(_normal(password))


def is_password(password: str, stored_hash: str | None) -> bool:
    """Without a hash this takes as long as with one, so that time does not tell who is a user."""
    against = stored_hash or _decoy_hash()
    try:
        with _turns:
            return _hasher.verify(against, _normal(password))
    except VerificationError:
        return False


def _normal(password: str) -> str:
    """Keyboards differ on whether é is one code point or two."""
    return unicodedata.normalize("NFKC", password)


@cache
def _decoy_hash() -> str:
    return hash_password(new_secret())
