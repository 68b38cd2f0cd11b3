"""The shipped forecast model: real districts, simulated homes and streets of them.

Most go without weather or holidays, as many nodes do, and are given the upsets that their records
are short of. All are replayed in short pieces too, so that the net knows a node's first days.
"""

from collections.abc import Iterator
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.model.bundle import Model
from hw_sim.districts import DEMO_DISTRICT, SHIPPED_UNTIL_S, load_districts
from hw_sim.homes.household import Household
from hw_sim.homes.recording import record_days
from hw_sim.shipped.upsets import upset_district, upset_home
from models_export.conditions import Conditions
from models_export.series import Series
from models_export.training.forecast import train_net
from models_export.training.forecast_filter import fit_filter

_HOMES = range(1000, 1048)
_STREET_SIZES = (3, 6, 12, 24)
_FIRST_DAY, _DAYS = 18_750, 240
_PIECE_H, _PIECES = 10 * 24, 8


def build() -> Model:
    districts, conditions = load_districts()
    districts = [s.before(SHIPPED_UNTIL_S) for s in districts if s.name != DEMO_DISTRICT]
    rng = np.random.default_rng(0)
    histories = [(series, conditions) for series in districts]
    homes = [upset_home(_home(seed), rng) for seed in _HOMES]
    histories += [(series, Conditions(ZoneInfo("UTC"))) for series in homes[:20] + _streets(homes)]
    settings = fit_filter(histories)
    histories += [(upset_district(s, rng), Conditions(conditions.zone)) for s in districts]
    pieces = [(piece, known) for series, known in histories for piece in _pieces(series, rng)]
    return train_net(histories + pieces[::2], settings)


def _home(seed: int) -> Series:
    trace, _ = record_days(Household(seed), _FIRST_DAY, _DAYS, step_s=HOUR_S)
    return Series(f"home {seed}", _FIRST_DAY * DAY_S, trace.volume_ml / 1000)


def _streets(homes: list[Series]) -> list[Series]:
    return [
        Series(f"street of {size}", homes[0].start_s, np.sum([h.values for h in part], axis=0))
        for size in _STREET_SIZES
        for part in (homes[:size], homes[-size:])
    ]


def _pieces(series: Series, rng: np.random.Generator) -> Iterator[Series]:
    for first in rng.integers(len(series.values) - _PIECE_H, size=_PIECES).tolist():
        start_s = series.start_s + first * HOUR_S
        yield replace(series, start_s=start_s, values=series.window(start_s, _PIECE_H))
