"""What can be known of an hour beforehand: its place in the week, and the weather up to it."""

import math
from collections import namedtuple

from firmware_py.arrays import pack, unpack
from firmware_py.forecast.weather import Weather
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S, WORKDAY, Calendar

# Temperatures are means in °C over about a day and about two weeks, and `heat_c` is the hour's
# own above its usual. `rain` and `damp` fade over about three hours and a day.
Moment = namedtuple(
    "Moment",
    "hour day_type weekday holiday off_before off_after festive "
    "sine cosine heat_c day_c season_c rain damp",
)

_MILD_C = 15.0
_FORGOTTEN_H = 1000


class Almanac:
    """Moves only forward in time. A forecast looks ahead on a `copy`.

    Without weather the day's temperature settles on the season's and the ground dries, so
    every weather term fades out instead of jumping.
    """

    def __init__(self, calendar: Calendar, weather: Weather) -> None:
        self.calendar, self.weather = calendar, weather
        self._time_s = self._known_h = 0
        self._climate = [_MILD_C, _MILD_C, 0.0, 0.0]
        self._usual_c = unpack(bytes(4 * 24))  # By UTC hour, above the season's mean.
        self._heat_c = 0.0
        self._day: tuple[Any, ...] = (None, None)

    def copy(self) -> "Almanac":
        other = Almanac(self.calendar, self.weather)
        other.restore(self.state())
        return other

    def advance(self, time_s: int) -> Moment:
        for hour_s in range(max(self._time_s, time_s - _FORGOTTEN_H * HOUR_S), time_s, HOUR_S):
            self._take(hour_s + HOUR_S)
        self._time_s = time_s
        day, hour = self.calendar.day_and_hour(time_s)
        if self._day[:2] != (day, self.calendar):
            self._day = (day, self.calendar) + _describe_day(self.calendar, day)
        angle = hour * math.pi / 12
        clock = (math.sin(angle), math.cos(angle), self._heat_c)
        return Moment(*((hour,) + self._day[2:] + clock + tuple(self._climate)))

    def _take(self, time_s: int) -> None:
        temperature_c, rain_mm = self.weather.at(time_s)
        day_c, season_c, rain, damp = self._climate
        if math.isnan(temperature_c):
            self._heat_c *= 0.9
            day_c += (season_c - day_c) / 96
        else:
            self._known_h += 1
            day_c += (temperature_c - day_c) / min(self._known_h, 24)
            season_c += (temperature_c - season_c) / min(self._known_h, 336)
            slot = time_s // HOUR_S % 24
            self._heat_c = temperature_c - season_c - self._usual_c[slot]
            self._usual_c[slot] += 0.3 * self._heat_c
        wet = math.sqrt(rain_mm)  # A cloudburst keeps no more people from watering than rain does.
        self._climate = [day_c, season_c, rain * 0.7 + wet, damp * 0.96 + wet]

    def state(self) -> list[Any]:
        return [self._time_s, self._known_h, self._climate, self._heat_c, pack(self._usual_c)]

    def restore(self, state: list[Any]) -> None:
        self._time_s, self._known_h, self._climate, self._heat_c = state[:4]
        self._usual_c = unpack(state[4])


def _describe_day(calendar: Calendar, day: int) -> tuple[int, ...]:
    holidays, weekday = calendar.holidays, calendar.weekday(day)
    return (
        calendar.day_type(day),
        weekday,
        int(weekday != (day + 3) % 7),
        int(calendar.day_type(day - 1) != WORKDAY),
        int(calendar.day_type(day + 1) != WORKDAY),
        sum(near in holidays for near in range(day - 4, day + 5)),
    )
