"""Trained models, the keys that sign them, and how far each has been rolled out."""

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from cloud_bridge.database.tables.base import Base, Big, Id, MeterKey, TextKey
from cloud_bridge.database.tables.devices import Meter

HELD_BACK, WAITING, CANARY, FLEET = "held_back", "waiting", "canary", "fleet"
SUPERSEDED, ROLLING_BACK, ROLLED_BACK = "superseded", "rolling_back", "rolled_back"


class Group(Base):
    """Devices that share their models."""

    __tablename__ = "groups"
    name: Mapped[TextKey]
    schedule: Mapped[str] = mapped_column(default="daily")
    needs_approval: Mapped[bool] = mapped_column(default=False)
    canary_days: Mapped[int] = mapped_column(default=4)


class KeyRow(Base):
    """A public key. The last is the spare, and the one before it signs."""

    __tablename__ = "signing_keys"
    number: Mapped[Id] = mapped_column(autoincrement=False)
    public: Mapped[str]


class ModelRow(Base):
    """A trained model and the gate's verdict on it. Its id is its version."""

    __tablename__ = "models"
    id: Mapped[Id] = mapped_column(autoincrement=False)
    kind: Mapped[str]
    group: Mapped[str] = mapped_column(ForeignKey("groups.name"))
    created_s: Mapped[Big]
    promoted: Mapped[bool]  # Whether it passed the gate.
    verdict: Mapped[str]
    stage: Mapped[str] = mapped_column(default=HELD_BACK, index=True)
    stage_s: Mapped[Big | None]  # Since when.
    note: Mapped[str] = mapped_column(default="")  # Why.
    restores: Mapped[int | None]  # The version whose weights it repeats; 0 is the shipped model.
    bundle: Mapped[bytes] = mapped_column(deferred=True)
    onnx: Mapped[bytes] = mapped_column(deferred=True)


class Deployment(Base):
    """The model of one kind that a meter should run, and what the meter has answered."""

    __tablename__ = "deployments"
    meter_id: Mapped[MeterKey]
    kind: Mapped[TextKey]
    model_id: Mapped[int] = mapped_column(ForeignKey("models.id"), index=True)
    running_version: Mapped[Big | None]
    refusal: Mapped[str | None]  # None until the meter answers; empty if it switched.
    meter: Mapped[Meter] = relationship()
    model: Mapped[ModelRow] = relationship()
