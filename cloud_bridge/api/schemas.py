"""What the API says of meters and zones. These names are public, so they are not the tables'."""

from datetime import datetime
from typing import Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field

from cloud_bridge.api.usage import Used
from cloud_bridge.database import tables
from firmware_py.end_use.classes import END_USES
from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import QUALITY_NAMES
from firmware_py.wire import records


def local(time_s: int, point: tables.Point) -> datetime:
    return datetime.fromtimestamp(time_s, ZoneInfo(point.place[0]))


def _if_known(time_s: int | None, point: tables.Point) -> datetime | None:
    return None if time_s is None else local(time_s, point)


def _by_end_use(parts_ml: list[int]) -> dict[str, int]:
    return {use: ml for use, ml in zip(END_USES, parts_ml, strict=False) if ml}


class Meter(BaseModel):
    id: int
    device: str
    name: str
    timezone: str

    @classmethod
    def of(cls, meter: tables.Meter) -> Self:
        return cls(id=meter.id, device=meter.device.name, name=meter.name, timezone=meter.place[0])


class Zone(BaseModel, from_attributes=True):
    id: int
    name: str
    timezone: str
    area: str
    capacity_ml_per_h: int | None


class Member(BaseModel, from_attributes=True):
    meter_id: int
    sign: int = Field(description="1 for a customer or an inflow, -1 for an outflow.")


class Hour(BaseModel):
    time: datetime
    volume_ml: int
    quality: str = Field(description="measured, estimated, manual or suspect.")
    end_uses_ml: dict[str, int] = Field(description="Empty where end uses cannot be told.")

    @classmethod
    def of(cls, hour_s: int, used: Used, point: tables.Point) -> Self:
        return cls(
            time=local(hour_s, point),
            volume_ml=used.volume_ml,
            quality=QUALITY_NAMES[used.quality],
            end_uses_ml=_by_end_use(used.parts_ml),
        )


class ForecastHour(BaseModel):
    time: datetime
    expected_ml: int
    p10_ml: int
    p90_ml: int
    end_uses_ml: dict[str, int] = Field(description="Empty where end uses cannot be told.")


class Forecast(BaseModel):
    model_version: int = Field(description="0 for the shipped model, and for a zone's forecast.")
    hours: list[ForecastHour]

    @classmethod
    def of(cls, forecast: records.Forecast, point: tables.Point) -> Self:
        hours = [
            ForecastHour(
                time=local(forecast.start_s + i * HOUR_S, point),
                expected_ml=expected_ml,
                p10_ml=forecast.p10_ml[i],
                p90_ml=forecast.p90_ml[i],
                end_uses_ml=_by_end_use(forecast.split_ml(i)) if forecast.shares else {},
            )
            for i, expected_ml in enumerate(forecast.expected_ml)
        ]
        return cls(model_version=forecast.model_version, hours=hours)


class Accuracy(BaseModel, from_attributes=True):
    """Shares, not percent; null where nothing could be scored."""

    forecasts: int
    hourly_aare: float | None
    daily_aare: float | None
    error_share: float | None = Field(description="All hourly absolute errors over all use.")
    coverage: float | None = Field(description="The hours within p10 to p90.")


class Event(BaseModel):
    id: int
    start: datetime
    end: datetime
    volume_ml: int
    end_use: str = Field(description="As corrected, if it was.")
    detected_as: str
    confidence_percent: int

    @classmethod
    def of(cls, event: tables.EventRow, meter: tables.Meter) -> Self:
        return cls(
            id=event.id,
            start=local(event.start_s, meter),
            end=local(event.end_s, meter),
            volume_ml=event.volume_ml,
            end_use=END_USES[event.label],
            detected_as=END_USES[event.end_use],
            confidence_percent=event.confidence,
        )


class Alert(BaseModel):
    id: int
    meter_id: int | None
    zone_id: int | None
    kind: str
    opened: datetime
    resolved: datetime | None
    acknowledged: datetime | None
    flow_ml_per_h: int

    @classmethod
    def of(cls, alert: tables.AlertRow) -> Self:
        point = alert.point
        return cls(
            id=alert.id,
            meter_id=point.id if point.kind == "meter" else None,
            zone_id=point.id if point.kind == "zone" else None,
            kind=alert.kind,
            opened=local(alert.opened_s, point),
            resolved=_if_known(alert.resolved_s, point),
            acknowledged=_if_known(alert.acknowledged_s, point),
            flow_ml_per_h=alert.flow_ml_per_h,
        )


class HomeAnswers(BaseModel):
    """What a customer has said about their home."""

    absent_end_uses: list[str] | None
    away_from: datetime | None
    away_until: datetime | None
    monthly_budget_ml: int | None

    @classmethod
    def of(cls, home: tables.Home, meter: tables.Meter) -> Self:
        return cls(
            absent_end_uses=None if home.absent is None else [END_USES[i] for i in home.absent],
            away_from=_if_known(home.away_start_s, meter),
            away_until=_if_known(home.away_end_s, meter),
            monthly_budget_ml=home.budget_ml,
        )
