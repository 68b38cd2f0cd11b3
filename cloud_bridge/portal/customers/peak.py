"""Which of a home's uses fall in its zone's peak and could as well happen at another time."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy.orm import Session

from cloud_bridge.api.usage import usage
from cloud_bridge.database.tables import Meter
from cloud_bridge.demand.forecasts import forecast_ahead
from cloud_bridge.portal.chart import Share, shares_of
from cloud_bridge.zones.registry import zones_of
from firmware_py.local_time import DAY_S, HOUR_S

_MOVABLE = ("clothes_washer", "dishwasher", "irrigation", "bathtub")
_WINDOW_H, _WEEKS = 3, 4
_WAKING_STARTS = range(8, 21)


@dataclass(frozen=True)
class PeakAdvice:
    """It holds times alone of the zone: the volumes of a small one would show the neighbours'."""

    peak_s: tuple[int, int]
    quiet_s: tuple[int, int]
    movable: list[Share] | None  # A week's, in the peak's hours. None if end uses are unknown.


def peak_advice(session: Session, meter: Meter, now_s: int) -> PeakAdvice | None:
    forecasts = (forecast_ahead(session, zone, now_s) for zone in zones_of(session, meter))
    forecast = next((f for f in forecasts if f and len(f.expected_ml) == 24), None)
    if forecast is None:
        return None
    tz = meter.tz

    def local_hour(time_s: int) -> int:
        return datetime.fromtimestamp(time_s, tz).hour

    # The day is read as a ring, so that a peak which is under way is not cut in two.
    ring_ml = forecast.expected_ml * 2
    load_ml = {forecast.start_s + i * HOUR_S: sum(ring_ml[i : i + _WINDOW_H]) for i in range(24)}
    peak_s = max(load_ml, key=load_ml.__getitem__)
    quiet_s = min((s for s in load_ml if local_hour(s) in _WAKING_STARTS), key=load_ml.__getitem__)
    peak_hours = {local_hour(peak_s + i * HOUR_S) for i in range(_WINDOW_H)}
    past = usage(session, meter, now_s - _WEEKS * 7 * DAY_S, now_s)
    weeks = max(len(past) / 168, 1)
    in_peak = [used.parts_ml for hour_s, used in past.items() if local_hour(hour_s) in peak_hours]
    movable = [
        Share(share.end_use, round(share.volume_ml / weeks), share.fraction)
        for share in shares_of(in_peak)
        if share.end_use in _MOVABLE
    ]
    window_s = _WINDOW_H * HOUR_S
    spans_s = (peak_s, peak_s + window_s), (quiet_s, quiet_s + window_s)
    return PeakAdvice(*spans_s, movable if any(in_peak) else None)
