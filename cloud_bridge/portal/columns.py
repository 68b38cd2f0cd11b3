"""A chart's columns, from the stored hours and forecasts of a meter or a zone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

from sqlalchemy.orm import Session

from cloud_bridge.api.local_days import day_of, hours_of
from cloud_bridge.api.units import Unit
from cloud_bridge.api.usage import Used, usage
from cloud_bridge.database.readings import latest_forecast
from cloud_bridge.database.tables import Point
from cloud_bridge.demand.forecasts import as_shown
from cloud_bridge.portal.chart import Chart, Column, Share, add_up, shares_of, unit_for
from cloud_bridge.portal.wording import clock, short_day
from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import ESTIMATED, MANUAL, MEASURED, SUSPECT
from firmware_py.wire.records import Forecast

_NOTES = {MEASURED: "", ESTIMATED: "estimated", MANUAL: "corrected", SUSPECT: "doubtful"}


@dataclass(frozen=True)
class Outlook:
    """What is left of the latest forecast, from the present hour on and for a day at most."""

    columns: list[Column]
    peak_s: int
    peak: Column
    total_band_ml: list[int] | None  # None unless the columns are the whole forecast.
    issued_s: int

    @property
    def peak_shares(self) -> list[Share]:
        return shares_of([self.peak.parts_ml])


def outlook(session: Session, point: Point, now_s: int) -> Outlook | None:
    issued, tz = latest_forecast(session, point, now_s + HOUR_S), point.tz
    forecast = issued and as_shown(session, point, issued, now_s, 24)
    if issued is None or forecast is None:
        return None
    columns = [
        Column(
            f"{datetime.fromtimestamp(hour_s, tz):%a} {clock(hour_s, tz)}",
            _hour_tick(hour_s, tz, names_day=True),
            forecast.expected_ml[i],
            forecast.split_ml(i) if forecast.shares else (),
            band_ml=(forecast.p10_ml[i], forecast.p90_ml[i]),
        )
        for i, hour_s in enumerate(_covered(forecast))
    ]
    peak = columns[_covered(forecast).index(forecast.peak_s)]
    return Outlook(columns, forecast.peak_s, peak, forecast.total_band_ml, issued.start_s)


def hour_columns(session: Session, point: Point, day: date) -> list[Column]:
    """One day against the forecast made at its start. Later ones fill what that leaves out."""
    tz = point.tz
    hours = hours_of(day, day, tz)
    used = usage(session, point, hours.start, hours.stop)
    columns, forecast = [], None
    for hour_s in hours:
        column = Column(clock(hour_s, tz), _hour_tick(hour_s, tz), None)
        if hour := used.get(hour_s):
            note = _NOTES[hour.quality]
            column = replace(column, total_ml=hour.volume_ml, parts_ml=hour.parts_ml, note=note)
        if forecast is None or hour_s not in _covered(forecast):
            issued = latest_forecast(session, point, hour_s)
            forecast = issued and as_shown(session, point, issued, hour_s, len(hours))
        if forecast and hour_s in _covered(forecast):
            i = _covered(forecast).index(hour_s)
            band_ml = (forecast.p10_ml[i], forecast.p90_ml[i])
            column = replace(column, expected_ml=forecast.expected_ml[i], band_ml=band_ml)
        columns.append(column)
    return columns


def today_charts(
    session: Session, point: Point, now_s: int, unit: Unit, limit_ml: int | None = None
) -> dict[str, object]:
    """What the first page of a meter or a zone is drawn from."""
    ahead = outlook(session, point, now_s)
    so_far = hour_columns(session, point, day_of(now_s, point.tz))
    unit = unit_for(unit, so_far, ahead.columns if ahead else [])
    return {
        "unit": unit,
        "ahead": ahead,
        "ahead_chart": ahead and Chart(ahead.columns, unit, limit_ml),
        "so_far": Chart(so_far, unit),
    }


def day_columns(session: Session, point: Point, days: list[date], now_s: int) -> list[Column]:
    tz = point.tz
    span = hours_of(days[0], days[-1], tz)
    used = usage(session, point, span.start, span.stop)
    columns = []
    for day in days:
        tick = f"{day:%a}" if len(days) <= 7 else str(day.day) if day.day % 3 == 1 else ""
        blank = Column(short_day(day), tick, None, day=day)
        columns.append(_summed(blank, hours_of(day, day, tz), used, now_s))
    return columns


def _summed(blank: Column, hours: range, used: Mapping[int, Used], now_s: int) -> Column:
    known = [used[hour_s] for hour_s in hours if hour_s in used]
    if not known:
        return blank
    # The hour that has just ended may still be on its way.
    missing = sum(hour_s not in used for hour_s in hours if hour_s + 2 * HOUR_S <= now_s)
    worst = _NOTES[max(hour.quality for hour in known)]
    return replace(
        blank,
        total_ml=sum(hour.volume_ml for hour in known),
        parts_ml=add_up([hour.parts_ml for hour in known]),
        note=f"{missing} h missing" if missing else worst and f"partly {worst}",
    )


def _covered(forecast: Forecast) -> range:
    return range(forecast.start_s, forecast.start_s + len(forecast.expected_ml) * HOUR_S, HOUR_S)


def _hour_tick(hour_s: int, tz: ZoneInfo, *, names_day: bool = False) -> str:
    local = datetime.fromtimestamp(hour_s, tz)
    if names_day and local.hour == 0:
        return f"{local:%a}"
    return f"{local:%H:%M}" if local.hour % 4 == 0 else ""
