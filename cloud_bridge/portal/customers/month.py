"""How a meter's calendar month is going."""

from dataclasses import dataclass

from sqlalchemy.orm import Session

from cloud_bridge.api.local_days import day_of, hours_of
from cloud_bridge.database.tables import Meter
from cloud_bridge.demand import history
from cloud_bridge.portal.periods import Period
from firmware_py.local_time import DAY_S
from firmware_py.metering.quality import MISSING, SUSPECT

_RECENT_S = 31 * DAY_S
_ENOUGH_HOURS = 72


@dataclass(frozen=True)
class Month:
    used_ml: int | None
    elapsed: float  # As a share of the month.
    usual_ml: float | None  # A whole month at the recent rate.
    projected_ml: float | None


def month_so_far(session: Session, meter: Meter, now_s: int) -> Month:
    tz = meter.tz
    days = Period.around(day_of(now_s, tz), "month").days
    month = hours_of(days[0], days[-1], tz)
    recent = history.hours(session, meter, min(month.start, now_s - _RECENT_S), now_s).values()
    used_ml = [h.volume_ml for h in recent if h.start_s in month and h.quality != MISSING]
    sound_ml = [h.volume_ml for h in recent if h.quality < SUSPECT]
    elapsed = max(0, now_s - month.start) / (month.stop - month.start)
    if len(sound_ml) < _ENOUGH_HOURS:
        return Month(sum(used_ml) if used_ml else None, elapsed, None, None)
    hourly_ml = sum(sound_ml) / len(sound_ml)
    # Hours without a reading were not hours without use, so they count at the recent rate too.
    projected_ml = sum(used_ml) + hourly_ml * (len(month) - len(used_ml))
    return Month(sum(used_ml) if used_ml else None, elapsed, hourly_ml * len(month), projected_ml)
