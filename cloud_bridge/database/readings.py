"""Stored hours, events and forecasts, in the forms that training and pages use."""

from collections import defaultdict

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import EventRow, ForecastRow, HourRow, Meter, Point
from firmware_py.end_use.classes import END_USES
from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import MEASURED
from firmware_py.millilitres import by_hour
from firmware_py.wire import codec
from firmware_py.wire.records import Forecast
from models_export.series import Series


def total_ml(session: Session, meter: Meter) -> int:
    query = select(func.sum(HourRow.volume_ml)).where(HourRow.meter_id == meter.id)
    return int(session.scalar(query) or 0)


def measured_litres(session: Session, meter: Meter) -> Series | None:
    """What the meter's own node learned from: estimates never train a model."""
    query = select(HourRow.start_s, HourRow.volume_ml).filter_by(
        meter_id=meter.id, quality=MEASURED
    )
    rows = np.array(session.execute(query.order_by(HourRow.start_s)).all())
    if not len(rows):
        return None
    index = (rows[:, 0] - rows[0, 0]) // HOUR_S
    values = np.full(index[-1] + 1, np.nan)
    values[index] = rows[:, 1] / 1000
    return Series(f"{meter.device.name}/{meter.name}", int(rows[0, 0]), values)


def hours_between(session: Session, meter: Meter, start_s: int, end_s: int) -> dict[int, HourRow]:
    query = select(HourRow).where(
        HourRow.meter_id == meter.id, HourRow.start_s.between(start_s, end_s - 1)
    )
    return {row.start_s: row for row in session.scalars(query)}


def end_uses_by_hour(
    session: Session, meter: Meter, start_s: int, end_s: int
) -> dict[int, list[int]]:
    """Millilitres of each end use, by the start of the hour."""
    query = select(EventRow).where(
        EventRow.meter_id == meter.id, EventRow.end_s > start_s, EventRow.start_s < end_s
    )
    hours: dict[int, list[int]] = defaultdict(lambda: [0] * len(END_USES))
    for event in session.scalars(query):
        for hour_s, volume_ml in by_hour(event.start_s, event.end_s, event.volume_ml):
            hours[hour_s][event.label] += volume_ml
    return hours


def latest_forecast(session: Session, point: Point, until_s: int = 2**32) -> Forecast | None:
    query = select(ForecastRow.record).where(
        ForecastRow.point_id == point.id, ForecastRow.start_s <= until_s
    )
    record = session.scalar(
        query.order_by(ForecastRow.start_s.desc(), ForecastRow.id.desc()).limit(1)
    )
    return Forecast.parse(codec.decode(record)[1:]) if record else None
