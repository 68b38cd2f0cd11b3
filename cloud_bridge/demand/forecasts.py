"""The forecast as people see it: from the present hour on, with operators' adjustments."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge import checks
from cloud_bridge.database.readings import latest_forecast
from cloud_bridge.database.tables import Adjustment, Point
from cloud_bridge.operations import audit
from firmware_py.errors import InputError
from firmware_py.local_time import HOUR_S
from firmware_py.wire.records import Forecast


def forecast_ahead(session: Session, point: Point, now_s: int, hours: int = 24) -> Forecast | None:
    """What the latest forecast has left of the hours from the present one, if anything."""
    issued = latest_forecast(session, point, now_s + HOUR_S)
    return issued and as_shown(session, point, issued, now_s, hours)


def as_shown(
    session: Session, point: Point, issued: Forecast, from_s: int, hours: int
) -> Forecast | None:
    """Some hours of an issued forecast, adjusted."""
    first = max(0, (from_s - issued.start_s) // HOUR_S)
    part = slice(first, first + hours)
    if not issued.expected_ml[part]:
        return None
    whole = issued.expected_ml[part] == issued.expected_ml
    window = Forecast(
        issued.start_s + first * HOUR_S,
        issued.expected_ml[part],
        issued.p10_ml[part],
        issued.p90_ml[part],
        {end_use: weights[part] for end_use, weights in issued.shares.items()},
        issued.model_version,
        total_band_ml=issued.total_band_ml if whole else None,
        peak_band_ml=issued.peak_band_ml if whole else None,
    )
    for adjustment in adjustments(session, point, window.start_s):
        _apply(adjustment, window)
    return window


def adjustments(session: Session, point: Point, since_s: int) -> list[Adjustment]:
    """Those that end after `since_s`, in the order in which they apply."""
    query = select(Adjustment).where(Adjustment.point_id == point.id, Adjustment.end_s > since_s)
    return list(session.scalars(query.order_by(Adjustment.id)))


def adjust(
    session: Session,
    point: Point,
    start_s: int,
    end_s: int,
    percent: float,
    extra_ml_per_h: int,
    reason: str,
    actor: str,
) -> Adjustment:
    """Scale the forecast for a span by `percent`, then add `extra_ml_per_h`."""
    checks.hours(start_s, end_s)
    if not -100 <= percent <= 1000:
        raise InputError("an adjustment must be from -100% to 1000%")
    if not percent and not extra_ml_per_h:
        raise InputError("an adjustment needs a percentage or a volume")
    adjustment = Adjustment(
        point_id=point.id,
        start_s=start_s,
        end_s=end_s,
        percent=percent,
        extra_ml_per_h=checks.volume(extra_ml_per_h, "the volume", -checks.MAX_ML_PER_H),
        reason=checks.line(reason, "the reason"),
        actor=actor,
    )
    session.add(adjustment)
    _note(session, point, adjustment, "adjusted the forecast", actor)
    session.flush()
    return adjustment


def remove_adjustment(session: Session, adjustment: Adjustment, actor: str) -> None:
    point = session.get_one(Point, adjustment.point_id)
    _note(session, point, adjustment, "removed an adjustment", actor)
    session.delete(adjustment)


def _note(session: Session, point: Point, adjustment: Adjustment, action: str, actor: str) -> None:
    span = audit.span_text(point, adjustment.start_s, adjustment.end_s)
    size = f"{adjustment.percent:+g}% and {adjustment.extra_ml_per_h / 1000:+,.0f} L an hour"
    audit.record(session, actor, action, point, f"{span}, {size}: {adjustment.reason}")


def _apply(adjustment: Adjustment, forecast: Forecast) -> None:
    factor = 1 + adjustment.percent / 100
    for hour in range(len(forecast.expected_ml)):
        if adjustment.start_s <= forecast.start_s + hour * HOUR_S < adjustment.end_s:
            forecast.total_band_ml = forecast.peak_band_ml = None
            for row in (forecast.expected_ml, forecast.p10_ml, forecast.p90_ml):
                row[hour] = max(0, round(row[hour] * factor) + adjustment.extra_ml_per_h)
