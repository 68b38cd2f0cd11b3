"""The shipped forecast model: real districts and simulated homes, with and without weather."""

from dataclasses import replace

from firmware_py.model.bundle import Model
from hw_sim.districts import DEMO_START_S, load_districts
from hw_sim.homes.household import Household
from hw_sim.homes.recording import record
from models_export.conditions import Conditions
from models_export.series import Series
from models_export.training.forecast import train_forecast

_HOMES = range(1000, 1030)
_FIRST_DAY, _DAYS = 19_000, 120


def build() -> Model:
    districts, conditions = load_districts()
    histories = [
        (series.before(DEMO_START_S), known)
        for series in districts
        for known in (conditions, replace(conditions, weather={}))
    ]
    for seed in _HOMES:
        trace, _ = record(Household(seed), _FIRST_DAY, _DAYS, step_s=3600)
        series = Series(f"home {seed}", int(trace.start_s[0]), trace.volume_ml / 1000)
        histories.append((series, Conditions(trace.zone)))
    return train_forecast(histories)
