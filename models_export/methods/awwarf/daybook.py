"""Daily consumption, and the standard hourly profiles that spread it (AwwaRF, chapters 2 and 5)."""

from abc import abstractmethod

import numpy as np

from models_export.methods.almanac import Almanac
from models_export.methods.published import Learned, PublishedMethod
from models_export.methods.wall_clock import Hours, known_mean
from models_export.series import Floats, Integers

STANDARD_WEEKS = 6
WET_MM = 1.0  # The usual definition of a day with rain.
_RECENT_DAYS = 371
_FEWEST_HOURS = 16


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

    def weekday_means(self, weeks: int = STANDARD_WEEKS) -> Floats:
        return np.array([self.means[self.like(weekday, weeks)].mean() for weekday in range(7)])

    def weekday_factors(self, weeks: int = STANDARD_WEEKS) -> Floats:
        """Each weekday's consumption over that of an average day."""
        means = self.weekday_means(weeks)
        return means / means.mean() if (means > 0).all() else np.ones(7)

    def levels(self, weeks: int = STANDARD_WEEKS) -> Floats:
        """Daily consumption without its weekly cycle."""
        return self.means / self.weekday_factors(weeks)[self.weekdays]


class DailyMethod(PublishedMethod[Learned]):
    """Forecasts whole days, and spreads each by the profile of its weekday."""

    profile_weeks = STANDARD_WEEKS

    @abstractmethod
    def predict_days(self, learned: Learned, book: Daybook, days: Integers) -> Floats:
        """The consumption of `days`, which run on from `book.today`."""

    def predict(self, learned: Learned, past: Hours, hours: int) -> Floats:
        book = self.daybook(past, _RECENT_DAYS)
        days = np.arange(book.today, (past.end + hours - 1) // 24 + 1)
        weekdays = self.almanac.weekdays(days)
        profiles = [book.profile(book.like(weekday, self.profile_weeks)) for weekday in weekdays]
        spread = self.predict_days(learned, book, days)[:, None] * profiles
        return spread.ravel()[past.end % 24 :][:hours]

    def daybook(self, past: Hours, count: int | None = None) -> Daybook:
        book = Daybook(past, self.almanac, count)
        if not len(book.known):
            raise self.lack(past, f"a recent day with {_FEWEST_HOURS} hours of readings")
        return book


class DayToDayMethod(DailyMethod[Learned]):
    """Steps from the last known day to the next, by the weather, and so on to the horizon.

    These models know no weekdays. They run on consumption without its weekly cycle, so that
    Monday is not forecast to be like Sunday.
    """

    @abstractmethod
    def step(self, learned: Learned, level: float, day: int) -> float:
        """The level of `day`, from that of the day before. NaN for lack of weather."""

    def predict_days(self, learned: Learned, book: Daybook, days: Integers) -> Floats:
        last = book.known[-1]
        levels = [float(book.levels()[last])]
        for day in range(book.days[last] + 1, days[-1] + 1):
            level = self.step(learned, levels[-1], day)
            levels.append(levels[-1] if np.isnan(level) else max(level, 0))
        return np.array(levels[-len(days) :]) * book.weekday_factors()[self.almanac.weekdays(days)]


def daily_means(hours: Floats) -> Floats:
    """A day that lacks a few hours is scaled up by the share that those hours usually take."""
    means: Floats = hours.mean(axis=1)
    gappy = np.flatnonzero(np.isnan(means))
    known = np.isfinite(hours[gappy])
    usual = np.nan_to_num(known_mean(hours))
    shares = known @ usual
    usable = (known.sum(axis=1) >= _FEWEST_HOURS) & (shares > 0)
    means[gappy[usable]] = np.nansum(hours[gappy[usable]], axis=1) / shares[usable] * usual.mean()
    return means
