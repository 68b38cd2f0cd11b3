"""Issued forecasts, their scores, and operators' adjustments."""

from sqlalchemy import Index, text
from sqlalchemy.orm import Mapped, mapped_column

from cloud_bridge.database.tables.base import (
    NEW_IDS,
    Base,
    Big,
    BigId,
    BigKey,
    Id,
    PointId,
    PointKey,
)


class ForecastRow(Base):
    __tablename__ = "forecasts"
    __table_args__ = (
        Index(None, "point_id", "start_s"),
        Index(
            "ix_forecasts_unscored",
            "point_id",
            "start_s",
            sqlite_where=text("scored = 0"),  # SQLite uses it only if queries spell it the same.
            postgresql_where=text("scored = false"),
        ),
    )
    id: Mapped[BigId]
    point_id: Mapped[PointId]
    start_s: Mapped[Big]
    stored_s: Mapped[Big]
    method: Mapped[str | None]  # None for a device's own.
    record: Mapped[bytes]  # A `Forecast` as format 1 of the protocol has it.
    scored: Mapped[bool] = mapped_column(default=False)


class Score(Base):
    """Sums over the first 24 hours of each forecast that began on one UTC day."""

    __tablename__ = "scores"
    point_id: Mapped[PointKey]
    day_s: Mapped[BigKey]
    model_version: Mapped[BigKey]
    forecasts: Mapped[int]
    hours: Mapped[int]  # Those with a trusted reading.
    hours_in_band: Mapped[int]
    actual_ml: Mapped[Big]
    error_ml: Mapped[Big]  # Absolute, hour by hour.
    hours_with_use: Mapped[int]  # Only these have a relative error.
    hourly_relative_error: Mapped[float]
    whole_days: Mapped[int]  # Forecasts with all 24 readings, and some use.
    daily_relative_error: Mapped[float]


class Adjustment(Base):
    """Applied to whichever forecast covers its span. The issued forecast stays as it was."""

    __tablename__ = "adjustments"
    __table_args__ = NEW_IDS
    id: Mapped[Id]
    point_id: Mapped[PointId] = mapped_column(index=True)
    start_s: Mapped[Big]
    end_s: Mapped[Big]
    percent: Mapped[float]
    extra_ml_per_h: Mapped[Big]
    reason: Mapped[str]
    actor: Mapped[str]
