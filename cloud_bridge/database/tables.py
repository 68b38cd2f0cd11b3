"""The schema. Times are whole UTC seconds and volumes are whole millilitres."""

from typing import Annotated, Any, ClassVar

from sqlalchemy import BigInteger, ForeignKey, MetaData, UniqueConstraint
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

Big = Annotated[int, mapped_column(BigInteger)]
Id = Annotated[int, mapped_column(primary_key=True)]
BigKey = Annotated[int, mapped_column(BigInteger, primary_key=True)]
MeterKey = Annotated[
    int, mapped_column(ForeignKey("meters.id", ondelete="CASCADE"), primary_key=True)
]


class Base(DeclarativeBase):
    # SQLite can only alter a constraint that has a name.
    metadata: ClassVar[Any] = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_name)s",
            "ix": "ix_%(table_name)s_%(column_0_name)s",
        }
    )


class Device(Base):
    __tablename__ = "devices"
    id: Mapped[Id]
    name: Mapped[str] = mapped_column(unique=True)
    secret_sha256: Mapped[str]
    timezone: Mapped[str]
    group: Mapped[str]  # The devices of a group share their models.
    last_seen_s: Mapped[Big | None]


class Meter(Base):
    __tablename__ = "meters"
    __table_args__ = (UniqueConstraint("device_id", "name"),)
    id: Mapped[Id]
    device_id: Mapped[int] = mapped_column(ForeignKey("devices.id", ondelete="CASCADE"))
    name: Mapped[str]
    device: Mapped[Device] = relationship(lazy="joined")


class Receipt(Base):
    """A record that has been dealt with, so that a second copy is not."""

    __tablename__ = "receipts"
    device_id: Mapped[int] = mapped_column(
        ForeignKey("devices.id", ondelete="CASCADE"), primary_key=True
    )
    store: Mapped[BigKey]
    sequence: Mapped[BigKey]


class Reject(Base):
    """A message or record that could not be understood, set aside for a person to look at."""

    __tablename__ = "rejects"
    id: Mapped[Id]
    received_s: Mapped[Big]
    device: Mapped[str]
    reason: Mapped[str]
    content: Mapped[bytes]


class HourRow(Base):
    __tablename__ = "hours"
    meter_id: Mapped[MeterKey]
    start_s: Mapped[BigKey]
    volume_ml: Mapped[Big]
    quality: Mapped[int]


class EventRow(Base):
    __tablename__ = "events"
    id: Mapped[Id]
    meter_id: Mapped[int] = mapped_column(ForeignKey("meters.id", ondelete="CASCADE"), index=True)
    start_s: Mapped[Big]
    end_s: Mapped[Big]
    volume_ml: Mapped[Big]
    end_use: Mapped[int]
    confidence: Mapped[int]
    features: Mapped[bytes]


class ForecastRow(Base):
    __tablename__ = "forecasts"
    meter_id: Mapped[MeterKey]
    start_s: Mapped[BigKey]
    record: Mapped[bytes]  # As it was sent.


class AlertRow(Base):
    __tablename__ = "alerts"
    meter_id: Mapped[MeterKey]
    kind: Mapped[str] = mapped_column(primary_key=True)
    opened_s: Mapped[BigKey]
    resolved_s: Mapped[Big | None]
    flow_ml_per_h: Mapped[Big]


class ModelRow(Base):
    """A trained model and the gate's verdict on it. Its id is its version."""

    __tablename__ = "models"
    id: Mapped[Id]
    kind: Mapped[str]
    group: Mapped[str]
    created_s: Mapped[Big]
    promoted: Mapped[bool]
    verdict: Mapped[str]
    bundle: Mapped[bytes]
    onnx: Mapped[bytes]


class Deployment(Base):
    """The model of one kind that a meter should run, and what the meter has answered."""

    __tablename__ = "deployments"
    meter_id: Mapped[MeterKey]
    kind: Mapped[str] = mapped_column(primary_key=True)
    model_id: Mapped[int] = mapped_column(ForeignKey("models.id"))
    sent_s: Mapped[Big | None]
    running_version: Mapped[Big | None]
    refusal: Mapped[str | None]  # None until the meter answers; empty if it switched.
    meter: Mapped[Meter] = relationship()
    model: Mapped[ModelRow] = relationship()
