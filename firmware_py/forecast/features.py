"""What a node remembers of its hours, and the net's inputs made from it."""

import math

from firmware_py.forecast.harmonics import HarmonicFilter
from firmware_py.forecast.profiles import Profile
from firmware_py.forecast.weather import Weather
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S, REST_DAY, SATURDAY, Calendar

FEATURE_SET = 1
FEATURE_COUNT = 27

_RESIDUAL_RATES = (1 / 2, 1 / 8, 1 / 24, 1 / 96)
_SLOW_H = 336
_LIMIT = 6.0  # Inputs are clipped, so that one wild hour cannot push the net out of its range.


class Memory:
    """The filter, profiles and residuals of one series, in the series' own unit."""

    def __init__(self, calendar: Calendar) -> None:
        self.calendar, self.weather = calendar, Weather()
        self.last_s = self.hours = 0
        self.spread = self._mean = 0.0  # Slow means of the absolute residual and of the value.
        self._filter = HarmonicFilter()
        self._by_weekday = [Profile(168, rate) for rate in (1.0, 0.4, 0.15)]
        self._by_day_type = [Profile(72, rate) for rate in (1.0, 0.35, 0.1)]
        self._last_day = Profile(24, 1.0)
        self._residuals = [0.0] * len(_RESIDUAL_RATES)

    def learn(self, time_s: int, value: float) -> None:
        hour, day_type, weekday = self._place(time_s)
        residual = value - self._by_day_type[1].get(day_type * 24 + hour, self._mean)
        self._filter.learn((time_s - self.last_s) // HOUR_S, hour, day_type, value)
        for profile in self._by_weekday:
            profile.learn(weekday * 24 + hour, value)
        for profile in self._by_day_type:
            profile.learn(day_type * 24 + hour, value)
        self._last_day.learn(hour, residual)
        for i, rate in enumerate(_RESIDUAL_RATES):
            self._residuals[i] += rate * (residual - self._residuals[i])
        self.last_s, self.hours = time_s, self.hours + 1
        self._mean += (abs(value) - self._mean) / min(self.hours, _SLOW_H)
        self.spread += (abs(residual) - self.spread) / min(self.hours, _SLOW_H)

    def describe(self, time_s: int) -> tuple[float, list[float]]:
        """The filter's forecast for an hour to come, and the net's inputs for correcting it."""
        hour, day_type, weekday = self._place(time_s)
        lead_h = (time_s - self.last_s) // HOUR_S
        base = self._filter.expect(lead_h, hour, day_type)
        spread, mean = self.spread or 1.0, self._mean or 1.0
        offsets = [p.get(weekday * 24 + hour, base) - base for p in self._by_weekday]
        offsets += [p.get(day_type * 24 + hour, base) - base for p in self._by_day_type]
        offsets += [self._last_day.get(hour, 0.0)] + self._residuals
        offsets.append(self._residuals[0] * 0.8**lead_h)
        angle = 2 * math.pi * hour / 24
        features = [offset / spread for offset in offsets] + [
            base / mean - 1,
            spread / mean,
            math.sin(angle),
            math.cos(angle),
            math.sin(2 * angle),
            math.cos(2 * angle),
            float(day_type == SATURDAY),
            float(day_type == REST_DAY),
            float(weekday == 0),
            math.log(min(lead_h, 168)) / 3,
            0.8**lead_h,
            math.exp(-self.hours / 168),
        ]
        features += self._weather_features(time_s)
        return base, [max(-_LIMIT, min(_LIMIT, feature)) for feature in features]

    def _weather_features(self, time_s: int) -> list[float]:
        then_c = self.weather.mean_temperature_c(time_s)
        now_c = self.weather.mean_temperature_c(self.last_s)
        return [
            0.0 if then_c is None or now_c is None else (then_c - now_c) / 3,
            math.log(1 + self.weather.rain_mm(time_s)),
            math.log(1 + self.weather.rain_mm(self.last_s)),
        ]

    def _place(self, time_s: int) -> tuple[int, int, int]:
        day, hour = self.calendar.day_and_hour(time_s)
        return hour, self.calendar.day_type(day), self.calendar.weekday(day)

    def _profiles(self) -> list[Profile]:
        return self._by_weekday + self._by_day_type + [self._last_day]

    def state(self) -> list[Any]:
        numbers = [self.last_s, self.hours, self.spread, self._mean, self._residuals]
        return [numbers, self._filter.kalman.state(), [p.state() for p in self._profiles()]]

    def restore(self, state: list[Any]) -> None:
        self.last_s, self.hours, self.spread, self._mean, self._residuals = state[0]
        self._filter.kalman.restore(state[1])
        for profile, saved in zip(self._profiles(), state[2]):
            profile.restore(saved)
