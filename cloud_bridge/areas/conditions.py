"""An area's stored weather and holidays, as forecasting takes them."""

from zoneinfo import ZoneInfo

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.database.tables import Holiday, WeatherHour
from firmware_py.local_time import HOUR_S
from models_export.conditions import HUMIDITY, RAIN, TEMPERATURE, WIND, Conditions
from models_export.series import Series

QUANTITIES = (TEMPERATURE, RAIN, HUMIDITY, WIND)


def conditions_at(session: Session, place: tuple[str, str], start_s: int, end_s: int) -> Conditions:
    timezone, area = place
    holidays = frozenset(session.scalars(select(Holiday.day).filter_by(area=area)))
    weather = weather_between(session, area, start_s, end_s)
    return Conditions(ZoneInfo(timezone), holidays=holidays, weather=weather)


def weather_between(session: Session, area: str, start_s: int, end_s: int) -> dict[str, Series]:
    """The quantities that are known, each from the first stored hour of the span to the last."""
    query = select(WeatherHour.start_s, *(getattr(WeatherHour, name) for name in QUANTITIES))
    query = query.filter_by(area=area).where(WeatherHour.start_s.between(start_s, end_s - 1))
    rows = np.array([tuple(row) for row in session.execute(query)], float)
    if not len(rows):
        return {}
    first_s = int(rows[:, 0].min())
    index = (rows[:, 0].astype(np.int64) - first_s) // HOUR_S
    table = np.full((len(QUANTITIES), index.max() + 1), np.nan)
    table[:, index] = rows[:, 1:].T
    return {
        name: Series(name, first_s, values)
        for name, values in zip(QUANTITIES, table, strict=True)
        if np.isfinite(values).any()
    }
