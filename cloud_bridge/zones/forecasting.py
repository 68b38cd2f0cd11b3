"""Forecasts a zone from its own history, and splits that as its members' forecasts are split."""

from contextlib import suppress

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.areas.conditions import conditions_at
from cloud_bridge.database.connection import Database
from cloud_bridge.database.readings import forecast_row, stored_forecast
from cloud_bridge.database.tables import ForecastRow, Member, Zone
from cloud_bridge.demand import history
from firmware_py.end_use.classes import END_USES, OTHER
from firmware_py.forecast.outlook import Outlook
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.metering.quality import ESTIMATED
from firmware_py.wire.records import Forecast
from models_export.conditions import Conditions
from models_export.methods.catalogue import DEFAULT, make_method
from models_export.methods.method import MissingWeather, TooLittleHistory
from models_export.series import Floats, Series

HORIZON_H = 48  # So that a daily forecast always has 24 hours left.
_HISTORY_S = 3 * 366 * DAY_S
_DEFAULT_HISTORY_S = 24 * 7 * DAY_S  # Enough to refine the shipped net, in about a second.
_SPLIT_LASTS_S = 14 * DAY_S


def issue_forecast(database: Database, zone: Zone, now_s: int) -> Forecast:
    start_s = now_s - now_s % HOUR_S
    with database.read() as session:
        usable = (*history.TRUSTED, ESTIMATED)
        span_s = _DEFAULT_HISTORY_S if zone.method == DEFAULT else _HISTORY_S
        past = history.litres(session, zone, start_s - span_s, start_s, usable)
        if past is None:
            raise TooLittleHistory(f"{zone.name} has no history of the last {span_s // DAY_S} days")
        conditions = conditions_at(session, zone.place, past.start_s, start_s + HORIZON_H * HOUR_S)
        shares = _shares(_members_use(session, zone, start_s), start_s)
    outlook = _outlook(zone, past, conditions)
    expected, p10, p90 = (
        [max(0, round(litres * 1000)) for litres in row]
        for row in (outlook.expected, outlook.p10, outlook.p90)
    )
    forecast = Forecast(start_s, expected, p10, p90, shares, 0)
    with database.write() as session:
        session.add(ForecastRow(**forecast_row(zone.id, forecast, now_s), method=zone.method))
    return forecast


def _outlook(zone: Zone, past: Series, conditions: Conditions) -> Outlook:
    method = make_method(zone.method, conditions)
    try:
        method.fit([past])
        with suppress(MissingWeather):  # The weather forecast may end sooner.
            return method.forecast(past, HORIZON_H)
        return method.forecast(past, 24)
    except MissingWeather as error:
        need = str(error).partition(". ")[0]  # The rest is advice for the command line.
        raise MissingWeather(f"{need}. Add weather to the area {zone.area}.") from error


def _members_use(session: Session, zone: Zone, now_s: int) -> Floats:
    """Millilitres by end use and UTC hour of the day. A silent member's last forecast stands."""
    latest = (
        select(ForecastRow.record)
        .where(ForecastRow.point_id == Member.meter_id)
        .where(ForecastRow.start_s.between(now_s - _SPLIT_LASTS_S, now_s))
        .order_by(ForecastRow.start_s.desc())
        .limit(1)
    )
    query = select(latest.scalar_subquery()).where(Member.zone_id == zone.id, Member.sign > 0)
    use_ml = np.zeros((len(END_USES), 24))
    for record in filter(None, session.scalars(query)):
        forecast = stored_forecast(record)
        expected_ml = forecast.expected_ml[:24]
        weights = np.zeros((len(END_USES), len(expected_ml)))
        for end_use, by_hour in forecast.shares.items():
            weights[end_use] = list(by_hour[:24])
        weights[OTHER] += ~weights.any(axis=0)
        hours = (forecast.start_s // HOUR_S + np.arange(len(expected_ml))) % 24
        use_ml[:, hours] += weights / weights.sum(axis=0) * expected_ml
    return use_ml


def _shares(use_ml: Floats, start_s: int) -> dict[int, bytes]:
    if not np.delete(use_ml, OTHER, axis=0).any():
        return {}
    ahead = use_ml[:, (start_s // HOUR_S + np.arange(HORIZON_H)) % 24]
    weights = np.rint(255 * ahead / ahead.max(axis=0).clip(1)).astype(np.uint8)
    return {end_use: row.tobytes() for end_use, row in enumerate(weights) if row.any()}
