"""The correlations by which the paper chooses a net's inputs (its tables 1 and 2)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from models_export.methods.almanac import Almanac
from models_export.methods.options import WEATHER_WORDS
from models_export.methods.wall_clock import Hours

_LAGS = (1, 2, 3, 4, 24, 168)


def correlation_table(history: Sequence[Hours], almanac: Almanac) -> pd.DataFrame:
    """A row for each series: Pearson's r between its consumption and each candidate."""
    rows = []
    for past in history:
        hours, consumption = np.arange(past.first, past.end), pd.Series(past.values)
        candidates = pd.DataFrame(
            {f"lag_{lag}": consumption.shift(lag) for lag in _LAGS}
            | {"mean_of_24": consumption.rolling(24).mean(), "hour": pd.Series(hours % 24)}
            | {word: almanac.weather(name).at(hours) for word, name in WEATHER_WORDS.items()}
        )
        rows.append(candidates.assign(own=consumption).corr()["own"].drop("own").round(3))
    table = pd.DataFrame(rows, index=pd.Index([past.name for past in history], name="series"))
    return table.dropna(axis="columns", how="all").reset_index()
