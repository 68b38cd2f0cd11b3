"""`day-ratio`: the six-week model of Toronto and WSSC (AwwaRF, chapter 5, "Regression Model")."""

import numpy as np

from models_export.methods.awwarf.daily_method import STANDARD_WEEKS, DailyMethod
from models_export.methods.daybook import Daybook
from models_export.methods.published import RollingMethod
from models_export.series import Floats, Integers


class DayRatio(RollingMethod, DailyMethod[None]):
    """The last known day, times the average of the wanted weekday over that of its own."""

    name = "day-ratio"

    def predict_days(self, learned: None, book: Daybook, days: Integers) -> Floats:
        averages, last = book.weekday_means(STANDARD_WEEKS), book.known[-1]
        usual = averages[book.weekdays[last]]
        ratio = book.means[last] / usual if usual > 0 else 1
        return np.asarray(ratio * averages[self.almanac.weekdays(days)])
