"""A meter's stored total, and forecasts as they were issued."""

from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import ForecastRow, HourRow, Meter, Point
from firmware_py.wire import codec
from firmware_py.wire.records import Forecast


def total_ml(session: Session, meter: Meter) -> int:
    query = select(func.sum(HourRow.volume_ml)).where(HourRow.meter_id == meter.id)
    return int(session.scalar(query) or 0)


def latest_forecast(session: Session, point: Point, until_s: int = 2**32) -> Forecast | None:
    query = select(ForecastRow.record).where(
        ForecastRow.point_id == point.id, ForecastRow.start_s <= until_s
    )
    record = session.scalar(
        query.order_by(ForecastRow.start_s.desc(), ForecastRow.id.desc()).limit(1)
    )
    return stored_forecast(record) if record else None


def forecast_row(point_id: int, forecast: Forecast, now_s: int) -> dict[str, Any]:
    record = codec.encode(forecast.to_wire())
    return {"point_id": point_id, "start_s": forecast.start_s, "stored_s": now_s, "record": record}


def stored_forecast(record: bytes) -> Forecast:
    return Forecast.parse(codec.decode(record)[1:])
