"""What a meter and a perfect observer would record in a simulated home."""

from collections.abc import Iterator
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S
from hw_sim.homes.draws import Draw
from hw_sim.homes.household import Household
from models_export.conditions import day_number
from models_export.series import Integers, Label, Trace


def flow_by_second(home: Household, day: int) -> Integers:
    return _play(home, day)[0]


def record(
    home: Household, start: date, days: int, *, step_s: int = 5, pulse_ml: int = 1
) -> tuple[Trace, list[Label]]:
    """A trace in whole pulses, and its true labels. The home keeps UTC."""
    if min(days, step_s, pulse_ml) < 1:
        raise InputError("days, step_s and pulse_ml must be at least 1")
    return record_days(home, day_number(start), days, step_s, pulse_ml)


def record_days(
    home: Household, first_day: int, days: int, step_s: int, pulse_ml: int = 1
) -> tuple[Trace, list[Label]]:
    """As `record`, from a day counted from 1970."""
    totals_ml, labels, total_ml = [np.zeros(1, np.int64)], [], 0
    for past in range(days):
        flow, of_day = _play(home, first_day + past)
        running_ml = total_ml + np.cumsum(flow)
        totals_ml.append(running_ml[(-past * DAY_S - 1) % step_s :: step_s].copy())
        total_ml = running_ml[-1]
        labels += of_day
    volume_ml = np.diff(np.concatenate(totals_ml) // pulse_ml * pulse_ml)
    start_s = first_day * DAY_S + step_s * np.arange(len(volume_ml))
    return Trace(start_s, start_s + step_s, volume_ml, ZoneInfo("UTC")), labels


def coarsened(trace: Trace, step_s: int, pulse_ml: int) -> Trace:
    """What a slower and coarser meter would have made of a trace without gaps."""
    edges_s = np.arange(trace.start_s[0], trace.end_s[-1] + step_s, step_s)
    totals_ml = np.append(0, trace.volume_ml.cumsum())[
        np.searchsorted(trace.end_s, edges_s, "right")
    ]
    return Trace(edges_s[:-1], edges_s[1:], np.diff(totals_ml // pulse_ml * pulse_ml), trace.zone)


def _play(home: Household, day: int) -> tuple[Integers, list[Label]]:
    total, labels = np.zeros(DAY_S, np.int64), []
    for draw, flow in _delivered(home, home.draws(day)):
        total[draw.start_s : draw.start_s + len(flow)] += flow
        start_s = day * DAY_S + draw.start_s
        labels.append(Label(start_s, start_s + len(flow), draw.end_use, int(flow.sum())))
    return total, labels


def _delivered(home: Household, draws: list[Draw]) -> Iterator[tuple[Draw, Integers]]:
    """Each draw's whole millilitres by the second, once the others have lowered the pressure."""
    asked, demand = [draw.flow(home.noise) for draw in draws], np.zeros(DAY_S)
    for draw, flow in zip(draws, asked, strict=True):
        demand[draw.start_s : draw.end_s] += flow
    for draw, flow in zip(draws, asked, strict=True):
        given = flow / (1 + (demand[draw.start_s : draw.end_s] - flow) / home.half_flow_ml_per_s)
        middle = len(given) // 2
        if draw.fills and (late_s := round((flow.sum() - given.sum()) / given[middle])):
            given = np.insert(given, middle, np.full(late_s, given[middle]))[: DAY_S - draw.start_s]
        running_ml = given.cumsum().astype(np.int64)
        running_ml[1:] -= running_ml[:-1].copy()
        yield draw, running_ml
