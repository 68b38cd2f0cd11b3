"""Opens and resolves a zone's alarms."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.database.readings import latest_forecast
from cloud_bridge.database.tables import AlertRow, Member, Score, Zone
from cloud_bridge.demand import history
from cloud_bridge.demand.accuracy import ZONE_DRIFT, has_drifted
from cloud_bridge.demand.forecasts import as_shown, forecast_ahead
from cloud_bridge.operations.alerts import alerts, resolve, store_alert
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire.records import DEVIATION, Alert

OVER_CAPACITY, SILENT_MEMBERS, DRIFT = "over_capacity", "silent_members", "accuracy_drift"

_HOURS = 3  # One odd hour is no alarm.


def update_alarms(session: Session, zone: Zone, now_s: int) -> set[str]:
    """Returns the kinds that have just opened."""
    end_s = now_s - now_s % HOUR_S
    recent = history.hours(session, zone, end_s - _HOURS * HOUR_S, end_s).values()
    trusted = [hour for hour in recent if hour.quality in history.TRUSTED]
    has_members = session.scalar(select(Member.meter_id).filter_by(zone_id=zone.id).limit(1))
    opened = {row.kind: row for row in session.scalars(alerts(zone, open_only=True))}
    # Each kind's size in millilitres an hour, or None if it does not hold.
    sizes = {
        OVER_CAPACITY: _over_capacity_ml(session, zone, now_s),
        SILENT_MEMBERS: 0 if has_members and not trusted else None,
        DRIFT: 0 if has_drifted(session, Score.point_id == zone.id, now_s, ZONE_DRIFT) else None,
    }
    if len(trusted) == _HOURS:  # Otherwise nothing is known, and that alarm stays as it is.
        sizes[DEVIATION] = _deviation_ml(session, zone, trusted, opened.get(DEVIATION))
    for kind, size_ml in sizes.items():
        if row := opened.get(kind):
            if size_ml is None:
                resolve(session, row, now_s)
        elif size_ml is not None:
            store_alert(session, zone.id, Alert(kind, now_s, None, size_ml), now_s)
    return {kind for kind, size_ml in sizes.items() if size_ml is not None} - set(opened)


def _over_capacity_ml(session: Session, zone: Zone, now_s: int) -> int | None:
    forecast = forecast_ahead(session, zone, now_s)
    if forecast is None or zone.capacity_ml_per_h is None:
        return None
    excess_ml = max(forecast.expected_ml) - zone.capacity_ml_per_h
    return excess_ml if excess_ml > 0 else None


def _deviation_ml(
    session: Session, zone: Zone, hours: list[history.Hour], alarm: AlertRow | None
) -> int | None:
    """The mean miss, if every hour is on one side of the dead band.

    Later forecasts soon learn a burst, so an open alarm is held to the one that it opened on.
    """
    first_s = hours[0].start_s
    issued_s = max(alarm.opened_s - _HOURS * HOUR_S, first_s - DAY_S) if alarm else first_s
    issued = latest_forecast(session, zone, issued_s)
    forecast = issued and as_shown(session, zone, issued, first_s, _HOURS)
    if forecast is None or len(forecast.expected_ml) < _HOURS:
        return None
    pairs = [(h.volume_ml - ml, ml) for h, ml in zip(hours, forecast.expected_ml, strict=True)]
    band = zone.deadband_percent / 100
    if any(all(side * miss > band * ml for miss, ml in pairs) for side in (1, -1)):
        return sum(miss for miss, _ in pairs) // _HOURS
    return None
