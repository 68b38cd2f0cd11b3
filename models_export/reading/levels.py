"""What tanks hold, for a zone's mass balance. These are contents, so no flow rule applies."""

from pathlib import Path

import numpy as np

from firmware_py.local_time import HOUR_S
from models_export.reading.cleaning.readings import tidied
from models_export.reading.findings import quoted
from models_export.reading.options import ReadOptions
from models_export.reading.selection import read_chosen
from models_export.series import Floats, Integers

_MAX_GAP_S = 2 * HOUR_S


def read_levels(path: Path, options: ReadOptions) -> dict[int, int]:
    """The millilitres in all tanks together, at each whole UTC hour at which all are known."""
    file = read_chosen(path, options)
    tanks = tidied(file, options)
    first_s = min(int(tank.time_ms[0]) for tank in tanks) // 1000
    last_s = max(int(tank.time_ms[-1]) for tank in tanks) // 1000
    hours_s = np.arange(first_s + -first_s % HOUR_S, last_s + 1, HOUR_S)
    total_ml = np.zeros(len(hours_s))
    for tank in tanks:
        if not tank.unit.ml or tank.unit.per_s:
            raise file.findings.error(
                f"{quoted(tank.name)} is no volume. Pass a unit such as m3 or, for metres of "
                "level in a tank of 314 m², '314 m3'."
            )
        known = tank.only(np.isfinite(tank.values))
        total_ml += _at(hours_s, known.time_ms // 1000, known.values) * tank.unit.ml
    file.findings.print_warnings()
    levels = zip(hours_s.tolist(), total_ml.tolist(), strict=True)
    return {hour_s: round(level_ml) for hour_s, level_ml in levels if np.isfinite(level_ml)}


def _at(hours_s: Integers, time_s: Integers, levels: Floats) -> Floats:
    before = (np.searchsorted(time_s, hours_s, side="right") - 1).clip(0)
    after = np.searchsorted(time_s, hours_s).clip(max=len(time_s) - 1)
    between = np.interp(hours_s, time_s, levels, left=np.nan, right=np.nan)
    return np.where(time_s[after] - time_s[before] <= _MAX_GAP_S, between, np.nan)
