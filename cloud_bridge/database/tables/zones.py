"""Zones, and the areas that share weather and holidays."""

from datetime import date
from typing import Annotated, Any, ClassVar

from sqlalchemy import JSON, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from cloud_bridge.database.tables.base import Base, Big, BigKey, MeterKey, Point, PointKey, TextKey
from cloud_bridge.database.tables.devices import Meter

AreaKey = Annotated[str, mapped_column(ForeignKey("areas.name"), primary_key=True)]
ZoneKey = Annotated[
    int, mapped_column(ForeignKey("zones.id", ondelete="CASCADE"), primary_key=True)
]


class Area(Base):
    __tablename__ = "areas"
    name: Mapped[TextKey]
    timezone: Mapped[str]  # For weather files whose times have no offset.
    weather_url: Mapped[str | None]
    weather_options: Mapped[dict[str, str] | None] = mapped_column(JSON)  # For `ReadOptions`.


class WeatherHour(Base):
    """The columns are named as the quantities of `Conditions.weather`."""

    __tablename__ = "weather"
    area: Mapped[AreaKey]
    start_s: Mapped[BigKey]
    temperature_c: Mapped[float | None]
    rain_mm: Mapped[float | None]
    humidity_percent: Mapped[float | None]
    wind_km_per_h: Mapped[float | None]


class Holiday(Base):
    __tablename__ = "holidays"
    area: Mapped[AreaKey]
    day: Mapped[date] = mapped_column(primary_key=True)
    name: Mapped[str]


class Zone(Point):
    """Its demand is its members' volumes with their signs, less the rise in storage."""

    __tablename__ = "zones"
    __mapper_args__: ClassVar[Any] = {"polymorphic_identity": "zone"}  # type: ignore[misc]
    id: Mapped[PointKey]
    name: Mapped[str] = mapped_column(unique=True)
    timezone: Mapped[str]
    area: Mapped[str] = mapped_column(ForeignKey("areas.name"))
    capacity_ml_per_h: Mapped[Big | None]
    method: Mapped[str]
    schedule: Mapped[str]
    deadband_percent: Mapped[float]  # How far demand may stray from the forecast without an alarm.
    stale_s: Mapped[Big | None]  # Its hours from then on must be summed again.
    stale_marks: Mapped[Big] = mapped_column(default=0)  # So a job sees a change made meanwhile.

    @property
    def path(self) -> str:
        return self.name

    @property
    def place(self) -> tuple[str, str]:
        return self.timezone, self.area


class Member(Base):
    __tablename__ = "members"
    zone_id: Mapped[ZoneKey]
    meter_id: Mapped[MeterKey] = mapped_column(index=True)
    sign: Mapped[int]  # 1 for a customer or an inflow, -1 for an outflow.
    meter: Mapped[Meter] = relationship()


class StorageLevel(Base):
    """The water in a zone's tanks at a whole hour."""

    __tablename__ = "storage_levels"
    zone_id: Mapped[ZoneKey]
    time_s: Mapped[BigKey]
    volume_ml: Mapped[Big]


class ZoneHour(Base):
    """Worked out from the members and the storage, and kept so that pages are quick."""

    __tablename__ = "zone_hours"
    zone_id: Mapped[ZoneKey]
    start_s: Mapped[BigKey]
    volume_ml: Mapped[Big]
    quality: Mapped[int]
    silent: Mapped[int]  # Members, storage included, whose part is an estimate.
