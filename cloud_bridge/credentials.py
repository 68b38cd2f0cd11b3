"""Random secrets, of which only a digest is stored. At 192 bits they need no slow hash."""

import hashlib
import hmac
import secrets
from base64 import b64decode, b64encode

_ROUNDS = 101  # What mosquitto_passwd 2.0 uses.


def new_secret() -> str:
    return secrets.token_urlsafe(24)


def digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def broker_hash(password: str, salt: bytes | None = None) -> str:
    """A password as it stands in Mosquitto's password file."""
    salt = salt or secrets.token_bytes(12)
    key = hashlib.pbkdf2_hmac("sha512", password.encode(errors="replace"), salt, _ROUNDS)
    return f"$7${_ROUNDS}${b64encode(salt).decode()}${b64encode(key).decode()}"


def matches_broker_hash(password: str, stored: str) -> bool:
    return hmac.compare_digest(broker_hash(password, b64decode(stored.split("$")[3])), stored)
