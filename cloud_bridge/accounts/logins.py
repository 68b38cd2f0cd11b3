"""Logging in. The count of wrong passwords is in the database, so all bridges share it."""

import ipaddress
import time

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from cloud_bridge.accounts.passwords import is_password
from cloud_bridge.accounts.tables import Attempt, Login, User, folded
from cloud_bridge.accounts.users import find_user
from cloud_bridge.credentials import digest, new_secret
from cloud_bridge.database.connection import Database
from firmware_py.errors import InputError

LOGIN_LIFETIME_S = 14 * 86400
THROTTLE_S = 15 * 60

# The first limit is the tight one, so that one stranger cannot lock a user out from elsewhere.
_TRIES_OF_NAME_AT_ADDRESS, _TRIES_OF_NAME, _TRIES_AT_ADDRESS = 5, 25, 50


class Throttled(InputError):
    def __init__(self) -> None:
        super().__init__(f"too many wrong passwords. Try again in {THROTTLE_S // 60} minutes.")


def authenticate(database: Database, name: str, password: str, address: str) -> User | None:
    """The attempt is stored before it is counted, so guesses sent at once all count."""
    now_s = int(time.time())
    attempt = Attempt(name_sha256=digest(folded(name)), address=_network(address), time_s=now_s)
    with database.read() as session:  # A flood of refused guesses must cost no writes.
        _check_throttle(session, attempt, unstored=1)
    with database.write() as session:
        session.execute(delete(Attempt).where(Attempt.time_s <= now_s - THROTTLE_S))
        session.add(attempt)
    with database.read() as session:
        _check_throttle(session, attempt, unstored=0)
        user = find_user(session, name)
    if not is_password(password, user.password_hash if user else None):
        return None
    with database.write() as session:
        own = delete(Attempt).filter_by(name_sha256=attempt.name_sha256, address=attempt.address)
        session.execute(own)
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


def _check_throttle(session: Session, attempt: Attempt, unstored: int) -> None:
    name, address = Attempt.name_sha256 == attempt.name_sha256, Attempt.address == attempt.address
    recent = select(func.count(Attempt.id)).where(Attempt.time_s > attempt.time_s - THROTTLE_S)
    for alike, limit in (
        (name & address, _TRIES_OF_NAME_AT_ADDRESS),
        (name, _TRIES_OF_NAME),
        (address, _TRIES_AT_ADDRESS),
    ):
        if session.scalars(recent.where(alike)).one() + unstored > limit:
            raise Throttled


def _network(address: str) -> str:
    """One IPv6 subscriber has a whole /64 of addresses."""
    try:
        six = ipaddress.IPv6Address(address)
    except ValueError:
        return address[:64]
    return str(six.ipv4_mapped or ipaddress.IPv6Network((int(six), 64), strict=False))
