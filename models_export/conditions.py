"""What surrounds a series: its time zone, holidays and weather."""

from dataclasses import KW_ONLY, dataclass, field
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from firmware_py.local_time import Calendar
from firmware_py.time_zones import zone_offsets
from models_export.series import Series

TEMPERATURE, RAIN, HUMIDITY, WIND = "temperature_c", "rain_mm", "humidity_percent", "wind_km_per_h"
_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Conditions:
    """`weather` maps the names above to series, which may reach into the future."""

    zone: ZoneInfo
    _: KW_ONLY
    holidays: frozenset[date] = frozenset()
    weather: dict[str, Series] = field(default_factory=dict)

    def calendar(self, start_s: int, end_s: int) -> Calendar:
        """The table that a device would be sent for this span."""
        offsets = zone_offsets(self.zone, start_s, end_s)
        return Calendar(offsets=offsets, holidays=map(day_number, self.holidays))

    def midnight_s(self, day: date) -> int:
        return int(datetime.combine(day, time(), self.zone).timestamp())

    def local(self, time_s: int) -> datetime:
        return datetime.fromtimestamp(time_s, self.zone)


def day_number(day: date) -> int:
    """Days since 1970-01-01, as the core counts them."""
    return day.toordinal() - _EPOCH.toordinal()  # A datetime counts as its date.


def date_of(day: int) -> date:
    return _EPOCH + timedelta(int(day))
