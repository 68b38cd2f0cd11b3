"""What was used. Nothing that a person types or imports changes what a device measured."""

from sqlalchemy import ForeignKey, Index, text
from sqlalchemy.orm import Mapped, mapped_column

from cloud_bridge.database.tables.base import NEW_IDS, Base, Big, BigId, BigKey, MeterKey, PointKey

_CORRECTED = text("corrected_use IS NOT NULL")


class HourRow(Base):
    __tablename__ = "hours"
    meter_id: Mapped[MeterKey]
    start_s: Mapped[BigKey]
    volume_ml: Mapped[Big]
    quality: Mapped[int]


class ImportedHour(Base):
    """From a file. It stands in where no hour was measured."""

    __tablename__ = "imported_hours"
    point_id: Mapped[PointKey]
    start_s: Mapped[BigKey]
    volume_ml: Mapped[Big]


class Correction(Base):
    """An operator's word on an hour, which overrides all else."""

    __tablename__ = "corrections"
    point_id: Mapped[PointKey]
    start_s: Mapped[BigKey]
    volume_ml: Mapped[Big | None]  # None marks the hour as bad.


class EventRow(Base):
    __tablename__ = "events"
    __table_args__ = (
        Index(None, "meter_id", "end_s"),
        Index(
            "ix_events_corrected", "meter_id", sqlite_where=_CORRECTED, postgresql_where=_CORRECTED
        ),
        NEW_IDS,
    )
    id: Mapped[BigId]
    meter_id: Mapped[int] = mapped_column(ForeignKey("meters.id", ondelete="CASCADE"))
    start_s: Mapped[Big]
    end_s: Mapped[Big]
    volume_ml: Mapped[Big]
    end_use: Mapped[int]  # As the device named it.
    confidence: Mapped[int]
    features: Mapped[bytes]  # The number of their set and then the features, or empty.
    corrected_use: Mapped[int | None]  # As the customer did.

    @property
    def label(self) -> int:
        return self.end_use if self.corrected_use is None else self.corrected_use
