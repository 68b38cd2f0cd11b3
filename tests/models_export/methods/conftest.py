from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from models_export.conditions import HUMIDITY, RAIN, TEMPERATURE, WIND, Conditions
from models_export.series import Series


class Town:
    """Makes series in Rome's time from functions of the local clock."""

    zone = ZoneInfo("Europe/Rome")

    def at(self, text):
        return int(datetime.fromisoformat(text).replace(tzinfo=self.zone).timestamp())

    def clock(self, start_s, hours):
        start = pd.Timestamp(start_s, unit="s", tz=self.zone)
        return pd.date_range(start, periods=hours, freq="h")

    def series(self, end, days, values, name="north"):
        start_s = self.at(end) - days * 86400
        clock = self.clock(start_s, 24 * days)
        return Series(name, start_s, np.array(np.broadcast_to(values(clock), len(clock)), float))

    def conditions(self, holidays=(), **weather):
        """Each quantity of weather is a function of the clock too, known from 2021 to 2023."""
        names = {"temperature": TEMPERATURE, "rain": RAIN, "humidity": HUMIDITY, "wind": WIND}
        series = {names[k]: self.series("2024-01-01", 1095, f, k) for k, f in weather.items()}
        days = frozenset(map(date.fromisoformat, holidays))
        return Conditions(self.zone, holidays=days, weather=series)

    @staticmethod
    def by_day(clock, low, high, seed=0):
        """A random number for each local date, the same in every series."""
        days = clock.tz_localize(None).to_numpy().astype("datetime64[D]").astype(int)
        return np.random.default_rng(seed).uniform(low, high, 4000)[days % 4000]


@pytest.fixture(scope="session")
def town():
    return Town()
