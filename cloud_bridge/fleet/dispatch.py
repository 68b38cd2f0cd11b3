"""Turns what meters are owed into commands, from the state of things when they are sent."""

import logging
import math
from collections.abc import Callable
from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

from sqlalchemy import select, true
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from cloud_bridge.areas.conditions import conditions_at, weather_between
from cloud_bridge.database.tables import Delivery, Deployment, Home, Meter
from cloud_bridge.demand import history
from cloud_bridge.fleet.deliveries import AWAY, CALENDAR, HISTORY, SURVEY, WEATHER, note_sent
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire.commands import (
    MAX_HISTORY_H,
    AwayUpdate,
    CalendarUpdate,
    Command,
    HistoryUpdate,
    ModelUpdate,
    SurveyUpdate,
    WeatherUpdate,
)
from firmware_py.wire.envelopes import encode_command
from models_export.conditions import RAIN, TEMPERATURE

log = logging.getLogger(__name__)

AT_ONCE = 100
_HISTORY_SENDS = 4  # History is of use only while the device is new.
_BOARD_HISTORY_H = 4 * 168
_WEATHER_BACK_H, _WEATHER_AHEAD_H = 72, 96
_CALENDAR_BACK_S, _CALENDAR_AHEAD_S = 120 * DAY_S, 3 * 366 * DAY_S
_MAX_HOLIDAYS = 64


class Outgoing(NamedTuple):
    device: str
    subject: str
    payload: bytes


def due_commands(session: Session, now_s: int) -> list[Outgoing]:
    """Up to AT_ONCE commands, noted as sent. Other bridges skip the rows that this one holds."""
    due = select(Delivery).where(Delivery.due == true()).limit(AT_ONCE)
    owed = session.scalars(due.with_for_update(skip_locked=True)).all()
    found = session.scalars(select(Meter).where(Meter.id.in_({d.meter_id for d in owed})))
    meters, compose = {meter.id: meter for meter in found}, _composer(session, now_s)
    outgoing = []
    # History is read against the calendar and the weather, so it goes after them.
    for delivery in sorted(owed, key=lambda delivery: delivery.subject == HISTORY):
        meter, subject = meters[delivery.meter_id], delivery.subject
        note_sent(delivery, now_s)
        try:
            command = compose(subject, meter)
            if command and not meter.device.is_revoked:
                payload = encode_command(meter.name, command)
                outgoing.append(Outgoing(meter.device.name, subject, payload))
        except SQLAlchemyError:
            raise
        except Exception:  # It would come first every time, and no meter would get anything.
            log.exception("cannot send %s its %s", meter.path, subject)
            continue
        spent = subject == HISTORY and delivery.sends >= _HISTORY_SENDS
        if spent or (not command and subject != WEATHER):  # Stored weather may yet come into view.
            session.delete(delivery)
    return outgoing


def _composer(session: Session, now_s: int) -> Callable[[str, Meter], Command | None]:
    calendar = cache(lambda place: _calendar(session, place, now_s))
    weather = cache(lambda area: _weather(session, area, now_s))
    composers: dict[str, Callable[[Meter], Command | None]] = {
        CALENDAR: lambda meter: calendar(meter.place),
        WEATHER: lambda meter: weather(meter.device.area),
        HISTORY: lambda meter: _history(session, meter),
        SURVEY: lambda meter: SurveyUpdate(_home(session, meter).absent or []),
        AWAY: lambda meter: _away(_home(session, meter)),
    }
    return lambda subject, meter: (
        composers[subject](meter) if subject in composers else _model(session, meter, subject)
    )


def _calendar(session: Session, place: tuple[str, str], now_s: int) -> CalendarUpdate:
    # From a whole month, so that a repeat is the same command and costs the device no write.
    first = datetime.fromtimestamp(now_s - _CALENDAR_BACK_S, UTC).date().replace(day=1)
    conditions = conditions_at(session, place, 0, 0)
    start_s = conditions.midnight_s(first)
    calendar = conditions.calendar(start_s, start_s + _CALENDAR_AHEAD_S)
    holidays = sorted(day for day in calendar.holidays if day >= start_s // DAY_S)
    return CalendarUpdate(calendar.offsets, holidays[:_MAX_HOLIDAYS])


def _weather(session: Session, area: str, now_s: int) -> WeatherUpdate | None:
    today_s = now_s - now_s % DAY_S
    span = today_s - _WEATHER_BACK_H * HOUR_S, today_s + _WEATHER_AHEAD_H * HOUR_S
    weather = weather_between(session, area, *span)
    known = weather.get(TEMPERATURE) or weather.get(RAIN)
    if known is None:
        return None

    def tenths(quantity: str) -> list[int | None]:
        if quantity not in weather:
            return [None] * len(known.values)
        return _whole((weather[quantity].values * 10).tolist())

    return WeatherUpdate(known.start_s, tenths(TEMPERATURE), tenths(RAIN))


def _history(session: Session, meter: Meter) -> HistoryUpdate | None:
    extent = history.extent(session, meter)
    if extent is None:
        return None
    hours = MAX_HISTORY_H if meter.device.runs_onnx else _BOARD_HISTORY_H
    series = history.litres(session, meter, extent[1] - hours * HOUR_S, extent[1])
    if series is None:
        return None
    return HistoryUpdate(series.start_s, _whole((series.values * 1000).tolist()))


def _home(session: Session, meter: Meter) -> Home:
    return session.get(Home, meter.id) or Home()


def _away(home: Home) -> AwayUpdate:
    return AwayUpdate(home.away_start_s or 0, home.away_end_s or 0)


def _model(session: Session, meter: Meter, kind: str) -> ModelUpdate | None:
    deployment = session.get(Deployment, (meter.id, kind))
    if deployment is None or deployment.refusal is not None:
        return None
    model = deployment.model
    onnx = b"" if meter.device.runs_onnx is False else model.onnx
    return ModelUpdate(kind, model.id, model.bundle, onnx)


def _whole(values: list[float]) -> list[int | None]:
    return [None if math.isnan(value) else round(value) for value in values]
