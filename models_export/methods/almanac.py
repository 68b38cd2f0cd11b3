"""The calendar and the weather, by wall-clock day and hour."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from models_export.conditions import RAIN, TEMPERATURE, Conditions, date_of, day_number
from models_export.methods.method import MissingWeather
from models_export.methods.wall_clock import Hours, on_wall_clock
from models_export.series import Floats, Integers

SUNDAY = 6


class Almanac:
    def __init__(self, conditions: Conditions) -> None:
        self._conditions = conditions
        self._holidays = np.array(sorted(map(day_number, conditions.holidays)), dtype=np.int64)

    def is_holiday(self, days: Integers) -> NDArray[np.bool_]:
        return self._holidays.searchsorted(days, "right") > self._holidays.searchsorted(days)

    def weekdays(self, days: Integers) -> Integers:
        """0 for Monday to 6 for Sunday. A holiday counts as a Sunday."""
        return np.where(self.is_holiday(days), SUNDAY, calendar_weekdays(days))

    def day_types(self, days: Integers) -> Integers:
        """0 for Monday to Friday, 1 for Saturday, 2 for Sunday and holidays."""
        return np.maximum(self.weekdays(days) - 4, 0)

    def weather(self, quantity: str) -> Hours:
        """Empty if the weather file lacks that quantity."""
        return self._weather.get(quantity) or Hours(quantity, 0, np.empty(0))

    def highs_c(self, first_day: int, count: int) -> Floats:
        """Each day's highest temperature. A missing hour is taken from the day before."""
        days = self.weather(TEMPERATURE).days(first_day - 1, count + 1)
        highs: Floats = np.fmax.reduce(np.where(np.isnan(days[1:]), days[:-1], days[1:]), axis=1)
        return highs

    def rain_mm(self, first_day: int, count: int) -> Floats:
        """Each day's rain. A missing hour counts as dry."""
        totals: Floats = np.nansum(self.weather(RAIN).days(first_day, count), axis=1)
        return totals

    def require(self, quantity: str, first: int, hours: int, who: str) -> None:
        """Refuses unless each 24 hours from `first` have half of their weather."""
        word = quantity.partition("_")[0]
        if quantity not in self._weather:
            raise MissingWeather(f"{who} needs {word}. Pass --weather with a column for it.")
        known = np.isfinite(self._weather[quantity].run(first, hours))
        for start in range(0, hours, 24):
            if known[max(0, min(start, hours - 24)) :][:24].mean() < 0.5:
                day = date_of((first + start) // 24)
                raise MissingWeather(
                    f"{who} needs the {word} of the hours that it forecasts, "
                    f"and the weather has none for {day}. Add a weather forecast."
                )

    @cached_property
    def _weather(self) -> dict[str, Hours]:
        zone = self._conditions.zone
        return {name: on_wall_clock(s, zone) for name, s in self._conditions.weather.items()}


def calendar_weekdays(days: Integers) -> Integers:
    return (days + 3) % 7
