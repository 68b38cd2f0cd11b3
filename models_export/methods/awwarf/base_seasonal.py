"""`base-seasonal`: base use plus irrigation that rain cuts (AwwaRF, chapter 2, "Time Series")."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from models_export.conditions import RAIN
from models_export.methods.awwarf.daily_method import WET_MM, DayToDayMethod
from models_export.methods.daybook import YEAR_DAYS
from models_export.methods.wall_clock import Hours
from models_export.series import Floats, Integers

# In less than two years a trend cannot be told from the season.
_SPAN_FOR_TREND_DAYS = 730
_DRY_PERIOD_DAYS = 7
_PEAK_DAYS, _HALF_WIDTHS_DAYS = range(0, 365, 7), range(45, 181, 15)


@dataclass(frozen=True)
class Seasons:
    """Base use with its trend, the sinc curve of dry-weather irrigation, and the rain response."""

    peak_day: int
    half_width_days: int
    base_day: int
    base: float = 0
    trend_per_day: float = 0
    peak: float = 0
    cut_by_rain: float = 0
    recovery: float = 0

    def base_use(self, days: Integers | int) -> Floats:
        return np.asarray(self.base + self.trend_per_day * (days - self.base_day))

    def curve(self, days: Integers | int) -> Floats:
        """The main lobe of the sinc function: 1 at the year's peak, and 0 in winter."""
        from_peak = (days - self.peak_day + YEAR_DAYS / 2) % YEAR_DAYS - YEAR_DAYS / 2
        return np.asarray(np.sinc(np.clip(from_peak / self.half_width_days, -1, 1)))


class BaseSeasonal(DayToDayMethod[Seasons]):
    """Rain cuts irrigation by a share; a dry day closes a share of the gap to the curve."""

    name = "base-seasonal"
    least_days = 180
    weather_needed = (RAIN,)

    def learn(self, history: Hours) -> Seasons:
        book = self.daybook(history)
        if not book.spans_a_year:
            raise self.lack(history, "a year of history, to find its seasons")
        levels = book.levels(weeks=len(book.days))
        wet = self.almanac.rain_mm(book.first_day, len(book.days)) >= WET_MM
        # The curve is that of dry periods, so a day counts the more the longer it has been dry.
        since_rain = book.days - np.maximum.accumulate(np.where(wet, book.days, 0))
        weights = np.minimum(since_rain, _DRY_PERIOD_DAYS) + 0.1
        seasons = _fit_curve(book.days[book.known], levels[book.known], weights[book.known])
        irrigation = levels - seasons.base_use(book.days)
        change, yesterday, wet = np.diff(irrigation), irrigation[:-1], wet[1:]
        gap = seasons.peak * seasons.curve(book.days[1:]) - yesterday
        return replace(
            seasons,
            cut_by_rain=_share(-yesterday[wet], change[wet]),
            recovery=_share(gap[~wet], change[~wet]),
        )

    def step(self, learned: Seasons, level: float, day: int) -> float:
        irrigation = level - learned.base_use(day - 1)
        if self.almanac.rain_mm(day, 1)[0] >= WET_MM:
            irrigation -= learned.cut_by_rain * irrigation
        else:
            irrigation += learned.recovery * (learned.peak * learned.curve(day) - irrigation)
        return float(learned.base_use(day) + irrigation)


def _fit_curve(days: Integers, levels: Floats, weights: Floats) -> Seasons:
    """Least squares over a grid of peak days and widths. The base is what winter uses."""
    age = (days - days[-1]) * (np.ptp(days) >= _SPAN_FOR_TREND_DAYS)
    fits = []
    for peak_day, width in product(_PEAK_DAYS, _HALF_WIDTHS_DAYS):
        shape = Seasons(peak_day, width, int(days[-1]))
        columns = np.column_stack([np.ones(len(days)), age, shape.curve(days)])
        columns *= weights[:, None]
        solution = np.linalg.lstsq(columns, levels * weights)[0]
        base, trend, peak = solution.tolist()
        error = float(np.square(columns @ solution - levels * weights).sum())
        fits.append(((peak < 0, error), replace(shape, base=base, trend_per_day=trend, peak=peak)))
    return min(fits, key=lambda fit: fit[0])[1]


def _share(room: Floats, change: Floats) -> float:
    """The least-squares share of `room` that a day's `change` takes, from 0 to 1."""
    known = np.isfinite(room + change)
    size = room[known] @ room[known]
    return float(np.clip(room[known] @ change[known] / size, 0, 1)) if size else 0.0
