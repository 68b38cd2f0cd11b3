"""Bands from the errors that a method made on recent days."""

import numpy as np

from models_export.methods.wall_clock import Hours
from models_export.series import Floats

TRIAL_DAYS = 42
_FEWEST_ERRORS = 15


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


def _daily_change(past: Hours) -> float:
    changes = np.abs(past.values[24:] - past.values[:-24])
    changes = changes[np.isfinite(changes)][-24 * TRIAL_DAYS :]
    return float(np.quantile(changes, 0.8) if len(changes) else np.nanstd(past.values))
