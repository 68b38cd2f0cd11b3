"""Many homes at all seasons, behind meters of every supported resolution, some with a leak."""

from random import Random

from firmware_py.local_time import DAY_S, HOUR_S
from hw_sim.homes.household import Household, leaky
from hw_sim.homes.leaks import Leak
from hw_sim.homes.recording import record_days
from hw_sim.homes.regions import spread
from models_export.series import Label, Trace

SPARSE_SEEDS, TRAINING_SEEDS = range(500, 2000), range(2000, 5000)
UNSEEN_SEEDS = range(10_000, 20_000)

_STEPS_S = (1, 2, 4, 5, 5, 10, 10, 15, 20, 30, 60, 60)
_PULSES_ML = (1, 10, 14, 30, 100, 160, 250, 500, 1000, 1000)
_COMMON_METERS = ((5, 14), (10, 14), (60, 1000), (60, 1000))  # Research loggers, and smart meters.
_FIRST_DAY = 19_000
_LEAKY = 0.15


def sample_home(
    seed: int, days: int, meter: tuple[int, int] | None = None, kind: type[Household] = Household
) -> tuple[Trace, list[Label]]:
    """`meter` is the seconds between readings and the millilitres of a pulse, or else any."""
    rng = Random(f"sample {seed}")
    first_day = _FIRST_DAY + rng.randrange(365)
    any_meter = rng.choice(_STEPS_S), rng.choice(_PULSES_ML)
    if rng.random() < 0.4:
        any_meter = rng.choice(_COMMON_METERS)
    leak = None
    if rng.random() < _LEAKY:
        start_s = first_day * DAY_S + rng.randrange(days * DAY_S)
        if rng.random() < 0.15:
            leak = Leak(start_s, start_s + rng.randint(2, 12) * HOUR_S, kind="stuck_valve")
        else:
            end_s, rate = start_s + rng.randint(12, 72) * HOUR_S, spread(rng, 1.5, 30)
            leak = Leak(start_s, end_s, rate, "pipe" if rng.random() < 0.7 else "flapper")
    return record_days(leaky(kind(seed), leak), first_day, days, *(meter or any_meter))
