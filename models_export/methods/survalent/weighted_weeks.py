"""`weighted-weeks` and `last-week`: the same hour of past weeks (Survalent, section 2.2)."""

import numpy as np

from models_export.methods.almanac import SUNDAY, Almanac, calendar_weekdays
from models_export.methods.published import RollingMethod
from models_export.methods.wall_clock import WEEK_H, Hours, known_mean
from models_export.series import Floats, Integers

_FURTHEST_WEEKS = 53


class WeightedWeeks(RollingMethod):
    """Weights fall linearly with age. A missing hour, or a holiday, has none."""

    name = "weighted-weeks"

    @property
    def weeks(self) -> int:
        return self.options.weeks

    def predict(self, learned: None, past: Hours, hours: int) -> Floats:
        targets = past.end + np.arange(hours)
        values = _matches(past, self.almanac, targets, self.weeks)
        weights = np.arange(self.weeks, 0, -1)[:, None] * np.isfinite(values)
        total = weights.sum(axis=0)
        expected: Floats = np.nansum(weights * values, axis=0) / np.where(total, total, np.nan)
        if (unmatched := total == 0).any():
            expected[unmatched] = _latest_match(past, self.almanac, targets[unmatched])
        return expected


class LastWeek(WeightedWeeks):
    name = "last-week"

    @property
    def weeks(self) -> int:
        return 1


def _matches(past: Hours, almanac: Almanac, targets: Integers, weeks: int) -> Floats:
    """A row for each week back. A holiday matches a holiday, or else the Sunday before."""
    hours = targets - WEEK_H * np.arange(1, weeks + 1)[:, None]
    wanted, found = almanac.is_holiday(targets // 24), almanac.is_holiday(hours // 24)
    days_since_sunday = (calendar_weekdays(hours // 24) - SUNDAY) % 7
    values = past.at(np.where(wanted & ~found, hours - 24 * days_since_sunday, hours))
    return np.where(found & ~wanted, np.nan, values)


def _latest_match(past: Hours, almanac: Almanac, targets: Integers) -> Floats:
    """Where the guide has no answer: the newest older match, or else that hour of any day."""
    values = _matches(past, almanac, targets, _FURTHEST_WEEKS)
    newest = values[np.isfinite(values).argmax(axis=0), np.arange(len(targets))]
    any_day = known_mean(past.at(targets - 24 * np.arange(1, 7 * _FURTHEST_WEEKS)[:, None]))
    return np.where(np.isnan(newest), any_day, newest)
