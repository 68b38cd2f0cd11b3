"""What a meter's page shows: the day ahead, and the last day against its forecast."""

from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from sqlalchemy.orm import Session

from cloud_bridge.database.readings import end_uses_by_hour, hours_between, latest_forecast
from cloud_bridge.database.tables import Meter
from cloud_bridge.portal.chart import Chart, Column
from firmware_py.end_use.classes import OTHER
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.millilitres import apportion
from firmware_py.wire.records import Forecast


@dataclass(frozen=True)
class MeterPage:
    forecast: Forecast
    peak: datetime
    ahead: Chart
    behind: Chart


def meter_page(session: Session, meter: Meter) -> MeterPage | None:
    forecast = latest_forecast(session, meter)
    if forecast is None:
        return None
    zone = ZoneInfo(meter.device.timezone)
    ahead = [
        Column(
            datetime.fromtimestamp(forecast.start_s + i * HOUR_S, zone),
            forecast.split_ml(i),
            band_ml=band,
        )
        for i, band in enumerate(zip(forecast.p10_ml, forecast.p90_ml, strict=True))
    ]
    behind = _day_before(session, meter, forecast.start_s, zone)
    return MeterPage(
        forecast, datetime.fromtimestamp(forecast.peak_s, zone), Chart(ahead), Chart(behind)
    )


def _day_before(session: Session, meter: Meter, end_s: int, zone: ZoneInfo) -> list[Column]:
    start_s = end_s - DAY_S
    hours = hours_between(session, meter, start_s, end_s)
    uses = end_uses_by_hour(session, meter, start_s, end_s)
    earlier = latest_forecast(session, meter, start_s)
    columns = []
    for hour_s in range(start_s, end_s, HOUR_S):
        parts, expected, band = [], None, None
        if hour_s in hours:
            weights = uses[hour_s]
            weights[OTHER] += not any(weights)
            parts = apportion(hours[hour_s].volume_ml, weights)
        if earlier and (i := (hour_s - earlier.start_s) // HOUR_S) < len(earlier.expected_ml):
            expected, band = earlier.expected_ml[i], (earlier.p10_ml[i], earlier.p90_ml[i])
        columns.append(Column(datetime.fromtimestamp(hour_s, zone), parts, expected, band))
    return columns
