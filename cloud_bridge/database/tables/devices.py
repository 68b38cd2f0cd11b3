"""Devices, their meters, and the messages between them and the bridge."""

from typing import Any, ClassVar

from sqlalchemy import JSON, ForeignKey, UniqueConstraint
from sqlalchemy.ext.hybrid import hybrid_property
from sqlalchemy.orm import Mapped, mapped_column, relationship

from cloud_bridge.database.tables.base import (
    NEW_IDS,
    Base,
    Big,
    BigId,
    BigKey,
    Id,
    MeterKey,
    Point,
    PointKey,
    TextKey,
)


class Device(Base):
    __tablename__ = "devices"
    __table_args__ = NEW_IDS
    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)
    password_hash: Mapped[str]  # As Mosquitto reads it.
    timezone: Mapped[str]
    group: Mapped[str] = mapped_column(ForeignKey("groups.name"), index=True)
    area: Mapped[str] = mapped_column(ForeignKey("areas.name"), index=True)
    canary: Mapped[bool] = mapped_column(default=False)  # It gets new models first.
    last_seen_s: Mapped[Big | None]
    online: Mapped[bool] = mapped_column(default=False)
    offline_s: Mapped[Big | None]  # When its last will came.
    revoked_s: Mapped[Big | None]
    # Of the keys that it trusts: those that it was given, until it says so itself.
    key_ids: Mapped[list[int]] = mapped_column(JSON, default=list)
    # The rest is from its last health message.
    health_s: Mapped[Big | None]
    clock_offset_s: Mapped[Big | None]  # Its clock less the bridge's.
    queued: Mapped[Big | None]
    dropped: Mapped[Big | None]
    runs_onnx: Mapped[bool | None]

    @hybrid_property
    def is_revoked(self) -> bool:
        return self.revoked_s != None  # noqa: E711  In a query too.


class Meter(Point):
    __tablename__ = "meters"
    __table_args__ = (UniqueConstraint("device_id", "name"),)
    __mapper_args__: ClassVar[Any] = {"polymorphic_identity": "meter"}  # type: ignore[misc]
    id: Mapped[PointKey]
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id"))
    name: Mapped[str]
    device: Mapped[Device] = relationship(lazy="joined", innerjoin=True)

    @property
    def path(self) -> str:
        return f"{self.device.name}/{self.name}"

    @property
    def place(self) -> tuple[str, str]:
        return self.device.timezone, self.device.area


class MeterStatus(Base):
    """A meter's part of its device's last health message."""

    __tablename__ = "meter_statuses"
    meter_id: Mapped[MeterKey]
    read_s: Mapped[Big | None]
    total_ml: Mapped[Big | None]
    flow_ml_per_h: Mapped[Big | None]
    quality: Mapped[int]
    forecast_version: Mapped[Big]
    end_use_version: Mapped[Big]


class Home(Base):
    """What a customer has said about the home behind a meter."""

    __tablename__ = "homes"
    meter_id: Mapped[MeterKey]
    absent: Mapped[list[int] | None] = mapped_column(JSON)  # End uses. None before the survey.
    away_start_s: Mapped[Big | None]
    away_end_s: Mapped[Big | None]
    budget_ml: Mapped[Big | None]  # For a calendar month.


class Receipt(Base):
    """The records of a device's store that have been dealt with, so that no copy is."""

    __tablename__ = "receipts"
    device_id: Mapped[int] = mapped_column(
        ForeignKey("devices.id", ondelete="CASCADE"), primary_key=True
    )
    store: Mapped[BigKey]
    runs: Mapped[list[int]] = mapped_column(JSON)  # As `SequenceSet` keeps them.
    updated_s: Mapped[Big]


class Delivery(Base):
    """A subject, such as the weather, on which a meter must be kept up to date."""

    __tablename__ = "deliveries"
    meter_id: Mapped[MeterKey]
    subject: Mapped[TextKey]
    due: Mapped[bool] = mapped_column(index=True)
    sends: Mapped[int]
    again_s: Mapped[Big]  # From then on, hearing from the device makes it due again.


class Reject(Base):
    """A message or record that could not be understood, set aside for a person to look at."""

    __tablename__ = "rejects"
    id: Mapped[BigId]
    received_s: Mapped[Big]
    device: Mapped[str] = mapped_column(index=True)
    reason: Mapped[str]
    content: Mapped[bytes]
