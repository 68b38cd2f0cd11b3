"""A meter's stored total, and the latest forecast as it was issued."""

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
    return Forecast.parse(codec.decode(record)[1:]) if record else None
