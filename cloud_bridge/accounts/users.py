"""People who use the portal, and which meters each may see."""

from collections.abc import Sequence
from typing import Literal, get_args

from sqlalchemy import Select, delete, select, update
from sqlalchemy.orm import Session

from cloud_bridge.accounts.passwords import hash_password
from cloud_bridge.accounts.tables import Login, Ownership, Token, User, folded
from cloud_bridge.credentials import new_secret
from cloud_bridge.database.tables import Meter
from cloud_bridge.operations import audit
from firmware_py.errors import InputError

Role = Literal["customer", "technician", "operator"]
ROLES: tuple[Role, ...] = get_args(Role)
MAX_NAME_LENGTH = 100


def add_user(
    session: Session,
    name: str,
    role: Role,
    meters: Sequence[Meter] = (),
    actor: str = audit.COMMAND_LINE,
) -> str:
    """Returns the new password; there is no default one."""
    if not 0 < len(name) <= MAX_NAME_LENGTH or not name.isprintable() or name != name.strip():
        raise InputError(
            f"a user's name must be 1 to {MAX_NAME_LENGTH} printable characters,"
            " with no space at either end"
        )
    if folded(name) in (audit.BRIDGE, audit.COMMAND_LINE):
        raise InputError(f"the audit trail keeps the name {name} for itself")
    password = new_secret()
    user = User(name=name, role=role, password_hash=hash_password(password))
    if namesake := find_user(session, name):
        raise InputError(f"there is already a user {namesake.name}")
    session.add(user)
    session.flush()
    audit.record(session, actor, "added a user", name, _grant(session, user, role, meters))
    return password


def find_user(session: Session, name: str) -> User | None:
    return session.scalar(select(User).filter_by(folded_name=folded(name)))


def user_named(session: Session, name: str) -> User:
    user = find_user(session, name) if name.isprintable() else None
    if user is None:
        raise InputError(f"there is no user {name}")
    return user


def set_access(
    session: Session, user: User, role: Role, meters: Sequence[Meter], actor: str
) -> None:
    detail = _grant(session, user, role, meters)
    audit.record(session, actor, "changed a user's access", user.name, detail)


def remove_user(session: Session, user: User, actor: str = audit.COMMAND_LINE) -> None:
    session.delete(user)
    audit.record(session, actor, "removed a user", user.name)


def set_password(session: Session, user: User, password: str) -> None:
    """Logs the user out everywhere, since whoever knew the old password may be logged in."""
    hashed = hash_password(password)
    session.execute(update(User).filter_by(id=user.id).values(password_hash=hashed))
    session.execute(delete(Login).filter_by(user_id=user.id))


def reset_password(session: Session, user: User, actor: str = audit.COMMAND_LINE) -> str:
    """For an account that may be in the wrong hands, so its API tokens go too."""
    password = new_secret()
    set_password(session, user, password)
    session.execute(delete(Token).filter_by(user_id=user.id))
    audit.record(session, actor, "reset a user's password", user.name)
    return password


def visible_meters(user: User) -> Select[Meter]:
    if user.role != "customer":
        return select(Meter)
    return select(Meter).where(Meter.id.in_(select(Ownership.meter_id).filter_by(user_id=user.id)))


def _grant(session: Session, user: User, role: Role, meters: Sequence[Meter]) -> str:
    if meters and role != "customer":
        raise InputError(f"only a customer is given meters: every {role} sees them all")
    user.role = role
    session.execute(delete(Ownership).filter_by(user_id=user.id))
    session.add_all(Ownership(user_id=user.id, meter_id=meter.id) for meter in set(meters))
    return ", ".join([role, *sorted({meter.path for meter in meters})])
