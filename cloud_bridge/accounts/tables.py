"""The tables of accounts."""

import unicodedata

from sqlalchemy import ForeignKey, Index
from sqlalchemy.engine.default import DefaultExecutionContext
from sqlalchemy.orm import Mapped, mapped_column, relationship

from cloud_bridge.database.tables import NEW_IDS, Base, Big, Id, MeterKey


def folded(name: str) -> str:
    """Phones capitalise a name, and keyboards differ on whether ë is one code point or two."""
    return unicodedata.normalize("NFKC", name).casefold()


def _folded_name(context: DefaultExecutionContext) -> str:
    return folded(context.get_current_parameters()["name"])  # type: ignore[no-untyped-call]


class User(Base):
    __tablename__ = "users"
    __table_args__ = NEW_IDS
    id: Mapped[Id]
    name: Mapped[str] = mapped_column(index=True)
    folded_name: Mapped[str] = mapped_column(unique=True, default=_folded_name)
    password_hash: Mapped[str]
    role: Mapped[str]
    unit: Mapped[str] = mapped_column(default="litres")
    timezone: Mapped[str | None]  # For times that belong to no one meter or zone.


class Ownership(Base):
    __tablename__ = "ownerships"
    __table_args__ = (Index(None, "meter_id"),)
    user_id: Mapped[int] = mapped_column(
        ForeignKey("users.id", ondelete="CASCADE"), primary_key=True
    )
    meter_id: Mapped[MeterKey]


class Login(Base):
    __tablename__ = "logins"
    token_sha256: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    expires_s: Mapped[Big] = mapped_column(index=True)
    user: Mapped[User] = relationship(lazy="joined")


class Attempt(Base):
    """A password that was tried lately and was wrong, or is being checked now."""

    __tablename__ = "attempts"
    id: Mapped[Id]
    # People type their password into the name field, so the name is not kept either.
    name_sha256: Mapped[str] = mapped_column(index=True)
    address: Mapped[str] = mapped_column(index=True)
    time_s: Mapped[Big] = mapped_column(index=True)


class Token(Base):
    """Lets a program use the API in its user's name."""

    __tablename__ = "tokens"
    id: Mapped[Id]
    token_sha256: Mapped[str] = mapped_column(unique=True)
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"), index=True)
    label: Mapped[str]
    may_write: Mapped[bool]
    created_s: Mapped[Big]
    user: Mapped[User] = relationship(lazy="joined")
