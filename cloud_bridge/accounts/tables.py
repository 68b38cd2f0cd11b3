"""The tables of accounts."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from cloud_bridge.database.tables import Base, Big, Id, MeterKey


class User(Base):
    __tablename__ = "users"
    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]
    role: Mapped[str]


class Ownership(Base):
    __tablename__ = "ownerships"
    user_id: Mapped[int] = mapped_column(
        ForeignKey("users.id", ondelete="CASCADE"), primary_key=True
    )
    meter_id: Mapped[MeterKey]


class Login(Base):
    __tablename__ = "logins"
    token_sha256: Mapped[str] = mapped_column(primary_key=True)
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id", ondelete="CASCADE"))
    expires_s: Mapped[Big]
    user: Mapped[User] = relationship(lazy="joined")
