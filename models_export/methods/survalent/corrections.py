"""The weather model: seasonal matrices of load per degree (Survalent, chapter 6)."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from firmware_py.errors import InputError
from models_export.methods.survalent.edited_tables import SERIES, read_edited
from models_export.series import Floats, Integers

_SEASONS = np.array([321, 621, 921, 1221])
_STEP_C, _STEP_H = 3, 3
_FEWEST_SAMPLES = 30
_KEYS = ["season_month", "season_day", "temperature_c"]


@dataclass(frozen=True)
class Corrections:
    """C by season, temperature and hour. Each axis lists where its bands begin.

    A season begins on 100·month + day. As dT is history minus forecast, C is negative where
    warmth raises the load.
    """

    seasons: Integers
    temperatures_c: Floats
    hours: Floats
    per_degree: Floats

    def at(self, hours: Integers, temperature_c: Floats) -> Floats:
        return np.asarray(self.per_degree[self.cells(hours, temperature_c)])

    def cells(self, hours: Integers, temperature_c: Floats) -> tuple[Integers, ...]:
        days = (hours // 24).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        dates = 100 * (months.astype(int) % 12 + 1) + (days - months).astype(int) + 1
        # Before the first season or hour comes the last, which is what -1 picks.
        return (
            self.seasons.searchsorted(dates, "right") - 1,
            np.maximum(self.temperatures_c.searchsorted(temperature_c, "right") - 1, 0),
            self.hours.searchsorted(hours % 24, "right") - 1,
        )

    def frame(self, series: str) -> pd.DataFrame:
        rows = [(*divmod(s, 100), t) for s in self.seasons for t in self.temperatures_c]
        cells = self.per_degree.reshape(len(rows), -1)
        table = pd.DataFrame(rows, columns=_KEYS).join(
            pd.DataFrame(cells, columns=[f"{hour:g}" for hour in self.hours])
        )
        table.insert(0, SERIES, series)
        return table


def estimate(hours: Integers, temperature_c: Floats, dT: Floats, error: Floats) -> Corrections:
    """Equation 6-3, from matched hours. `error` is the actual load minus the uncorrected one.

    A cell with few samples stays zero, and so does a band beyond each end of the temperatures.
    """
    known = np.isfinite(dT + error)
    hours, temperature_c, dT, error = hours[known], temperature_c[known], dT[known], error[known]
    bands = np.append(temperature_c, [] if known.any() else [0]) // _STEP_C
    temperatures_c = _STEP_C * np.arange(bands.min() - 1, bands.max() + 2)
    samples, products, squares = np.zeros((3, len(_SEASONS), len(temperatures_c), 24 // _STEP_H))
    empty = Corrections(_SEASONS, temperatures_c, np.arange(0.0, 24, _STEP_H), samples)
    cells = empty.cells(hours, temperature_c)
    for sums, values in ((samples, 1), (products, error * dT), (squares, dT * dT)):
        np.add.at(sums, cells, values)
    enough = (samples >= _FEWEST_SAMPLES) & (squares > 1e-6 * samples)
    return replace(empty, per_degree=np.where(enough, products, 0) / np.where(enough, squares, 1))


def read_corrections(path: Path) -> dict[str, Corrections]:
    """By series. Seasons, temperatures and hours may be any; a cell that is left out is zero."""
    keys, cells = read_edited(path, [SERIES, *_KEYS])
    if not (keys["season_month"].isin(range(1, 13)) & keys["season_day"].isin(range(1, 32))).all():
        raise InputError(f"{path}: a season begins in a month from 1 to 12, on a day from 1 to 31")
    if not cells.columns.isin(range(24)).all():
        raise InputError(f"{path}: the columns of corrections are headed by hours from 0 to 23")
    if (twice := keys.duplicated()).any():
        raise InputError(f"{path}: the row {keys[twice].iloc[0].tolist()} is there twice")
    found = {}
    for name, rows in keys.groupby(SERIES):
        starts = (100 * rows["season_month"] + rows["season_day"]).to_numpy(int)
        seasons, season = np.unique(starts, return_inverse=True)
        temperatures_c, band = np.unique(rows["temperature_c"].to_numpy(), return_inverse=True)
        per_degree = np.zeros((len(seasons), len(temperatures_c), cells.shape[1]))
        per_degree[season, band] = cells.loc[rows.index].fillna(0)
        hours = cells.columns.to_numpy(float)
        found[str(name).strip()] = Corrections(seasons, temperatures_c, hours, per_degree)
    return found
