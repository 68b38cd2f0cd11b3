"""A forecast of days, spread by standard hourly profiles (AwwaRF, chapters 2 and 5)."""

from abc import abstractmethod

import numpy as np

from models_export.methods.daybook import FEWEST_HOURS, Daybook
from models_export.methods.published import Learned, PublishedMethod
from models_export.methods.wall_clock import Hours
from models_export.series import Floats, Integers

STANDARD_WEEKS = 6
WET_MM = 1.0  # The usual definition of a day with rain.
_RECENT_DAYS = 371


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
            raise self.lack(past, f"a recent day with {FEWEST_HOURS} hours of readings")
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
        factors = book.weekday_factors()[self.almanac.weekdays(days)]
        return np.asarray(levels[-len(days) :] * factors)
