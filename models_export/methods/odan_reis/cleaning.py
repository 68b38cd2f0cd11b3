"""The paper's preprocessing, on a table of the week's 168 hours by weeks."""

import numpy as np

from models_export.methods.almanac import SUNDAY, Almanac, calendar_weekdays
from models_export.methods.odan_reis import bpca
from models_export.methods.wall_clock import WEEK_H, Hours, known_mean
from models_export.series import Floats

_BLOCK_WEEKS = 8
_FURTHEST_WEEKS = 53


def without_outliers(history: Hours) -> Hours:
    """Drops what is over two deviations from the same hour of the six weeks on either side.

    Over a whole series, as the paper has it, the rule would drop the real peaks.
    """
    around = np.arange(history.first, history.end) + WEEK_H * np.arange(-6, 7)[:, None]
    values = history.at(around)
    deviations = values - known_mean(values)
    outlying = np.square(deviations[6]) > 4 * known_mean(np.square(deviations)) * (1 + 1e-9)
    return Hours(history.name, history.first, np.where(outlying, np.nan, history.values))


def filled(past: Hours, weeks: int) -> Hours:
    """The last `weeks` weeks with their gaps filled, eight weeks at a time."""
    values = past.run(past.end - weeks * WEEK_H, weeks * WEEK_H).reshape(weeks, WEEK_H)
    for stop in range(weeks, 0, -_BLOCK_WEEKS):
        block = values[max(stop - _BLOCK_WEEKS, 0) : stop]
        if np.isnan(block).any():
            block[:] = _weeks_before(past, past.end - (weeks - stop) * WEEK_H)[-len(block) :]
    return Hours(past.name, past.end - values.size, values.ravel())


def without_holidays(past: Hours, almanac: Almanac) -> Hours:
    """A holiday gives way to the same day of the week before, as a guide to ordinary days."""
    values = past.values.copy()
    days = np.arange(past.first, past.end) // 24
    unusual = almanac.is_holiday(days) & (calendar_weekdays(days) != SUNDAY)
    for hour in np.flatnonzero(unusual[WEEK_H:]):
        values[hour + WEEK_H] = values[hour]
    return Hours(past.name, past.first, values)


def _weeks_before(past: Hours, end: int) -> Floats:
    """The weeks before `end`, of which the last eight that have a day's readings are filled.

    Of an emptier week BPCA can say nothing: it repeats the week before, or else the one after.
    """
    table = past.run(end - _FURTHEST_WEEKS * WEEK_H, _FURTHEST_WEEKS * WEEK_H).reshape(-1, WEEK_H)
    usable = np.flatnonzero(np.isfinite(table).sum(axis=1) >= 24)[-_BLOCK_WEEKS:]
    if not len(usable):
        return table
    weeks = table[usable]
    # An hour that no week has would get the weeks' mean, by day or night. A usual day is nearer.
    usual = known_mean(weeks.reshape(-1, 24))
    seen, unseen = np.flatnonzero(np.isfinite(usual)), np.flatnonzero(np.isnan(weeks).all(axis=0))
    weeks[:, unseen] = np.interp(unseen, seen, usual[seen], period=24)
    nearest = np.maximum(usable.searchsorted(np.arange(len(table)), "right") - 1, 0)
    return np.where(np.isnan(table), bpca.fill(weeks.T).T[nearest], table)
