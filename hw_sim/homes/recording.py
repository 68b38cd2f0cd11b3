"""What a meter and a perfect observer would record in a simulated home."""

from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.local_time import DAY_S
from hw_sim.homes.household import Household
from models_export.series import Integers, Label, Trace


def flow_by_second(home: Household, day: int) -> Integers:
    flow = np.zeros(DAY_S, np.int64)
    for draw in home.draws(day):
        flow[draw.start_s : draw.start_s + draw.duration_s] += draw.ml_per_s
    return flow


def record(
    home: Household, first_day: int, days: int, step_s: int, pulse_ml: int = 1
) -> tuple[Trace, list[Label]]:
    """A trace in whole pulses, and its true labels. The home keeps UTC."""
    span = range(first_day, first_day + days)
    total_ml = np.cumsum(np.concatenate([[0], *(flow_by_second(home, day) for day in span)]))
    times_s = first_day * DAY_S + np.arange(0, len(total_ml), step_s)
    volume_ml = np.diff(total_ml[::step_s] // pulse_ml * pulse_ml)
    labels = [
        Label(start_s, start_s + draw.duration_s, draw.end_use, draw.duration_s * draw.ml_per_s)
        for day in span
        for draw in home.draws(day)
        for start_s in [day * DAY_S + draw.start_s]
    ]
    return Trace(times_s[:-1], times_s[1:], volume_ml, ZoneInfo("UTC")), labels
