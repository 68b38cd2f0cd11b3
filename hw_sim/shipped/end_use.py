"""The shipped end-use model: simulated homes behind meters of every supported resolution."""

from itertools import cycle, product

from firmware_py.model.bundle import Model
from hw_sim.homes.household import Household
from hw_sim.homes.recording import record
from models_export.training.end_use import train_end_use

_HOMES = range(2000, 2240)
_FIRST_DAY, _DAYS = 19_000, 7
_STEPS_S, _PULSES_ML = (2, 5, 10, 30, 60), (10, 100, 1000)


def build() -> Model:
    meters = zip(_HOMES, cycle(product(_STEPS_S, _PULSES_ML)))
    return train_end_use([record(Household(s), _FIRST_DAY, _DAYS, *meter) for s, meter in meters])
