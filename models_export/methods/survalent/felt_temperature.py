"""Equivalent temperatures for humid heat and for wind chill (Survalent, section 2.1.2)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import scipy

from firmware_py.errors import InputError
from models_export.methods.survalent.edited_tables import read_edited
from models_export.series import Floats

_FIRST_COLUMN = "temperature_c"


@dataclass(frozen=True)
class FeltTable:
    """A row for each dry-bulb temperature, and a column for each humidity or wind speed."""

    temperatures_c: Floats
    columns: Floats
    felt_c: Floats

    def covers(self, temperature_c: Floats) -> Floats:
        low, high = self.temperatures_c[[0, -1]]
        return np.asarray((low <= temperature_c) & (temperature_c <= high))

    def look_up(self, temperature_c: Floats, other: Floats) -> Floats:
        """Interpolated. Past the table's edge, the edge's difference from dry bulb holds."""
        grid = (self.temperatures_c, self.columns)
        edge_c = np.clip(temperature_c, *self.temperatures_c[[0, -1]])
        points = np.stack([edge_c, np.clip(other, *self.columns[[0, -1]])], axis=-1)
        table = scipy.interpolate.RegularGridInterpolator(grid, self.felt_c, bounds_error=False)
        felt_c = table(points)
        return np.asarray(felt_c + temperature_c - edge_c)

    def frame(self) -> pd.DataFrame:
        table = pd.DataFrame(self.felt_c.round(2), columns=[f"{x:g}" for x in self.columns])
        table.insert(0, _FIRST_COLUMN, self.temperatures_c)
        return table


def humidity_table() -> FeltTable:
    """Equation 2-4, which is in °F, from 24 °C up. Columns are percent of relative humidity."""
    temperatures_c, percent = np.arange(24.0, 51), np.arange(0.0, 101, 10)
    fahrenheit = temperatures_c[:, None] * 1.8 + 32
    index = fahrenheit - 0.55 * (1 - percent / 100) * (fahrenheit - 58)
    return FeltTable(temperatures_c, percent, (index - 32) / 1.8)


def wind_chill_table() -> FeltTable:
    """Equation 2-5 with its misprint mended, from -1 °C down. Columns are km/h."""
    temperatures_c, km_per_h = np.arange(-41.0, 0, 2), np.arange(0.0, 81, 5)
    m_per_s = np.maximum(km_per_h / 3.6, 1.79)  # The formula's calm is a brisk walk.
    cooling = (10.45 + 10 * np.sqrt(m_per_s) - m_per_s) / 22.04
    return FeltTable(temperatures_c, km_per_h, 33 - cooling * (33 - temperatures_c[:, None]))


def read_felt_table(path: Path) -> FeltTable:
    """Empty cells repeat their left neighbour, as printed charts leave their far corner out."""
    keys, cells = read_edited(path, [_FIRST_COLUMN])
    cells = cells.set_index(keys[_FIRST_COLUMN]).sort_index().ffill(axis="columns")
    if min(cells.shape) < 2 or cells.index.has_duplicates or cells.isna().any(axis=None):
        raise InputError(
            f"{path}: expected two or more different temperatures and columns, "
            "with a value in each row's first column"
        )
    return FeltTable(cells.index.to_numpy(float), cells.columns.to_numpy(float), cells.to_numpy())
