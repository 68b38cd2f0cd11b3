"""A series by whole days: their consumption, their weekdays and their hourly profiles."""

from statistics import median

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from models_export.methods.almanac import Almanac
from models_export.methods.wall_clock import Hours, known_mean
from models_export.series import Floats, Integers

_CYCLE_WEEKS = 13
FEWEST_HOURS = 16
YEAR_DAYS = 365.2425


class Daybook:
    """The days that have ended by `past.end`: all of them, or the last `count`.

    A day's consumption is its mean hourly value. Days are counted from `first_day`.
    """

    def __init__(self, past: Hours, almanac: Almanac, count: int | None = None) -> None:
        self.today = past.end // 24
        self.first_day = max(past.first // 24, self.today - (count or self.today))
        self.hours = past.days(self.first_day, self.today - self.first_day)
        self.days = np.arange(self.first_day, self.today)
        self.weekdays = almanac.weekdays(self.days)
        self.means = daily_means(self.hours)
        self.known = np.flatnonzero(np.isfinite(self.means))

    @property
    def spans_a_year(self) -> bool:
        """Whether it has seen every season, give or take a month."""
        return len(self.known) >= 180 and int(np.ptp(self.known)) >= 330

    def like(self, weekday: int, count: int) -> Integers:
        """The last known days of that weekday; failing any, the last known days."""
        same = self.known[self.weekdays[self.known] == weekday]
        return (same if len(same) else self.known)[-count:]

    def profile(self, days: Integers) -> Floats:
        """The average of those days' hours, each over its day's mean. It has a mean of 1."""
        days = days[self.means[days] > 0]
        shape = known_mean(self.hours[days] / self.means[days, None])
        shape[np.isnan(shape)] = 1
        profile: Floats = shape / shape.mean()
        return profile

    def weekday_means(self, weeks: int) -> Floats:
        return np.array([self.means[self.like(weekday, weeks)].mean() for weekday in range(7)])

    def weekday_factors(self, weeks: int = _CYCLE_WEEKS) -> Floats:
        """Each weekday's consumption over that of the week around it.

        A median, so that one burst main does not colour its weekday for months.
        """
        padded = np.pad(self.means, 3, constant_values=np.nan)
        around = known_mean(sliding_window_view(padded, 7), axis=1)
        ratios = self.means / np.where(around > 0, around, np.inf)
        factors = np.array([median(ratios[self.like(day, weeks)].tolist()) for day in range(7)])
        return factors / factors.mean() if (factors > 0).all() else np.ones(7)

    def levels(self, weeks: int = _CYCLE_WEEKS) -> Floats:
        """Daily consumption without its weekly cycle."""
        return self.means / self.weekday_factors(weeks)[self.weekdays]


def daily_means(hours: Floats) -> Floats:
    """A day that lacks a few hours is scaled up by the share that those hours usually take."""
    means: Floats = hours.mean(axis=1)
    gappy = np.flatnonzero(np.isnan(means))
    known = np.isfinite(hours[gappy])
    usual = np.nan_to_num(known_mean(hours))
    shares = known @ usual
    usable = (known.sum(axis=1) >= FEWEST_HOURS) & (shares > 0)
    means[gappy[usable]] = np.nansum(hours[gappy[usable]], axis=1) / shares[usable] * usual.mean()
    return means
