"""Bands from the errors that a method made on recent days."""

from collections.abc import Sequence

import numpy as np

from firmware_py.forecast.outlook import Outlook
from models_export.methods.wall_clock import Hours, known_mean
from models_export.series import Floats

TRIAL_DAYS = 42
_FEWEST_ERRORS, _FEWEST_DAYS = 15, 9


def error_deciles(errors: Floats, past: Hours) -> Floats:
    """The first and ninth decile for each hour ahead, as two rows.

    `errors` is actual minus forecast, with a row for each earlier origin at this time of day.
    An hour pools its neighbours' errors. Where that is still too few, the series' changes from
    one day to the next stand in for them.
    """
    padded = np.pad(errors, ((0, 0), (1, 1)), constant_values=np.nan)
    pooled = np.sort(np.concatenate([padded[:, :-2], errors, padded[:, 2:]]), axis=0)
    counts = np.isfinite(pooled).sum(axis=0)
    # Rounding outwards makes up for neighbouring hours' errors being much alike.
    low = np.maximum((counts + 1) // 10 - 1, 0)
    deciles = np.take_along_axis(pooled, np.array([low, counts - 1 - low]), axis=0)
    if (few := counts < _FEWEST_ERRORS).any():
        deciles[:, few] = _daily_change(past) * np.array([[-1], [1]])
    return deciles


def day_factors(outlook: Outlook, errors: Floats) -> Sequence[float]:
    """Its `day_factors`, such that the bands of a day's total and peak hold past days' errors."""
    expected, errors = np.array(outlook.expected[:24]), errors[:, :24]
    errors = errors[np.isfinite(errors).mean(axis=1) >= 0.75]
    _, width, top, widest = outlook.anchors()
    if len(errors) < _FEWEST_DAYS or not width:
        return outlook.day_factors
    totals = len(expected) * known_mean(errors, axis=1) / width
    peaks = (np.nanmax(expected + errors, axis=1) - top) / widest
    deciles = np.quantile([totals, peaks], [0.1, 0.9], axis=1, method="weibull")
    return [float(factor) for factor in deciles.T.ravel()]


def _daily_change(past: Hours) -> float:
    changes = np.abs(past.values[24:] - past.values[:-24])
    changes = changes[np.isfinite(changes)][-24 * TRIAL_DAYS :]
    return float(np.quantile(changes, 0.8) if len(changes) else np.nanstd(past.values))
