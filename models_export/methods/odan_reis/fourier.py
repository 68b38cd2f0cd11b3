"""`fourier`: a Fourier series of the last week, fitted anew each day (Odan and Reis)."""

import numpy as np

from models_export.methods.almanac import SUNDAY, Almanac, calendar_weekdays
from models_export.methods.odan_reis.cleaning import filled, without_holidays
from models_export.methods.published import RollingMethod
from models_export.methods.wall_clock import WEEK_H, Hours
from models_export.series import Floats, Integers

HARMONICS = 63


class Fourier(RollingMethod):
    name = "fourier"

    def predict(self, learned: None, past: Hours, hours: int) -> Floats:
        ordinary = without_holidays(filled(past, weeks=3), self.almanac)
        return series_at(ordinary, self.almanac, past.end + np.arange(hours), past.end)


def series_at(ordinary: Hours, almanac: Almanac, hours: Integers, origin: int) -> Floats:
    """The series' value at each hour, as it was fitted on that hour's day, or else at `origin`."""
    fitted_at, fit_of = np.unique(np.minimum(hours // 24, origin // 24) * 24, return_inverse=True)
    weeks = ordinary.at(fitted_at[:, None] + np.arange(-WEEK_H, 0))
    # With evenly spaced hours, the paper's least-squares a_k and b_k are the Fourier transform.
    curves = np.fft.irfft(np.fft.rfft(weeks)[:, : HARMONICS + 1], WEEK_H)
    return np.asarray(curves[fit_of, (week_before(almanac, hours) - fitted_at[fit_of]) % WEEK_H])


def week_before(almanac: Almanac, hours: Integers) -> Integers:
    """The same hour a week before; for a holiday, that of the last Sunday."""
    days = hours // 24
    since_sunday = (calendar_weekdays(days) - SUNDAY - 1) % 7 + 1
    return np.asarray(hours - 24 * np.where(almanac.is_holiday(days), since_sunday, 7))
