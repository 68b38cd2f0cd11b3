"""People who log in to the portal, and which meters each may see."""

import time
from collections.abc import Sequence
from functools import cache
from typing import Literal

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session

from cloud_bridge.accounts.tables import Login, Ownership, User
from cloud_bridge.credentials import digest, new_secret
from cloud_bridge.database.tables import Meter
from firmware_py.errors import InputError

Role = Literal["customer", "operator", "technician"]
LOGIN_LIFETIME_S = 14 * 86400

_hasher = PasswordHasher()


def add_user(session: Session, name: str, role: Role, meters: Sequence[Meter] = ()) -> str:
    """Returns the new password; there is no default one."""
    if not 0 < len(name) <= 100 or not name.isprintable():
        raise InputError("a user's name must be 1 to 100 printable characters")
    if session.scalar(select(User).filter_by(name=name)):
        raise InputError(f"there is already a user {name}")
    password = new_secret()
    user = User(name=name, role=role, password_hash=_hasher.hash(password))
    session.add(user)
    session.flush()
    session.add_all(Ownership(user_id=user.id, meter_id=meter.id) for meter in set(meters))
    return password


def authenticate(session: Session, name: str, password: str) -> User | None:
    user = session.scalar(select(User).filter_by(name=name))
    try:  # An unknown name takes as long as a wrong password, so that it cannot be told from one.
        _hasher.verify(user.password_hash if user else _decoy_hash(), password)
    except VerificationError:
        return None
    return user


def log_in(session: Session, user: User) -> str:
    """Returns the token for the browser's cookie."""
    token, now_s = new_secret(), int(time.time())
    session.execute(delete(Login).where(Login.expires_s < now_s))
    session.add(
        Login(token_sha256=digest(token), user_id=user.id, expires_s=now_s + LOGIN_LIFETIME_S)
    )
    return token


def log_out(session: Session, token: str) -> None:
    session.execute(delete(Login).filter_by(token_sha256=digest(token)))


def logged_in_user(session: Session, token: str) -> User | None:
    login = session.get(Login, digest(token))
    return login.user if login and login.expires_s > time.time() else None


def visible_meters(user: User) -> Select[Meter]:
    query = select(Meter).order_by(Meter.device_id, Meter.name)
    return query.join(Ownership).filter_by(user_id=user.id) if user.role == "customer" else query


@cache
def _decoy_hash() -> str:
    return _hasher.hash(new_secret())
