"""How soon leaks are found, and how often sound homes raise an alarm."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Annotated

import numpy as np
import pandas as pd
from typer import Option

from firmware_py.end_use.tracker import EndUseTracker
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.model.bundle import END_USE
from firmware_py.wire.records import Alert
from hw_sim.homes.household import Household
from hw_sim.homes.leaks import Leak, LeakKind
from hw_sim.homes.population import UNSEEN_SEEDS
from hw_sim.homes.recording import record_days
from models_export.commands import options as opt
from models_export.end_use.events import calendar_of, telling_readings
from models_export.export.packaging import shipped_model
from models_export.progress import track
from models_export.reading.history import read_trace
from models_export.reading.options import ReadOptions
from models_export.series import Trace

_FAULTS: dict[str, tuple[float, LeakKind, int]] = {  # Litres an hour, and hours until the repair.
    "drip, 2 L/h": (2, "pipe", 48),
    "leak, 20 L/h": (20, "pipe", 48),
    "flapper, 6 L/h": (6, "flapper", 48),
    "stuck valve": (0, "stuck_valve", 12),
    "burst, 40 L/min": (2400, "pipe", 6),
}
_METERS = ((5, 14), (10, 100), (60, 1000))
_YEAR_S = 365 * DAY_S


@opt.with_option_groups
def alerts(
    reading: ReadOptions,
    file: Annotated[Path | None, Option(help="A real trace, in place of simulated homes.")] = None,
    homes: int = 12,
    repeats: int = 9,
) -> None:
    """Alarms in a year of each home as it is, then delays with simulated faults added."""
    real = read_trace(file, reading) if file else None
    years, alarms = 0.0, Counter[str]()
    for seed in track(UNSEEN_SEEDS[: 1 if real else homes], "sound homes"):
        trace = real or record_days(Household(seed), 19_000, 365, *_METERS[seed % 3])[0]
        years += (trace.end_s - trace.start_s).sum() / _YEAR_S
        alarms.update(alert.kind for _, alert in _sent(trace) if alert.resolved_s is None)
    print(f"{alarms.total()} alarms in {years:.2f} home-years: {dict(alarms)}")
    seeds = UNSEEN_SEEDS[:repeats]
    rows = {name: _delays(seeds, real, *_FAULTS[name]) for name in track(_FAULTS, "faults")}
    print(pd.DataFrame(rows).T.to_string())


def _delays(
    seeds: range, real: Trace | None, litres_per_h: float, kind: LeakKind, hours: int
) -> dict[str, object]:
    opened_h, resolved_h, kinds = [], [], Counter[str]()
    for seed in seeds:
        rng = Random(seed)
        first_day = 19_000 + rng.randrange(365)
        trace = real or record_days(Household(seed), first_day, 10, *_METERS[seed % 3])[0]
        first_s, last_s = int(trace.start_s[0]), int(trace.end_s[-1]) - (hours + 24) * HOUR_S
        start_s = rng.randrange((first_s + last_s) // 2, last_s)
        leak = Leak(start_s, start_s + hours * HOUR_S, litres_per_h, kind)
        anyway = {(alert.kind, alert.opened_s) for _, alert in _sent(trace)}
        leaky = _sent(_with(leak, Household(seed), trace))
        sent = [(time_s, a) for time_s, a in leaky if (a.kind, a.opened_s) not in anyway]
        opened = [(time_s, a) for time_s, a in sent if not a.resolved_s and time_s <= leak.end_s]
        if opened:
            opened_h.append((opened[0][0] - start_s) / HOUR_S)
            kinds[opened[0][1].kind] += 1
            ends_s = [a.resolved_s for _, a in sent if a.resolved_s and a.resolved_s >= leak.end_s]
            resolved_h += [(end_s - leak.end_s) / HOUR_S for end_s in ends_s[:1]]
    return {
        "found": f"{len(opened_h)}/{len(seeds)}",
        "hours to open: median, most": _median_and_most(opened_h),
        "resolved": len(resolved_h),
        "hours after the repair": _median_and_most(resolved_h),
        "as": dict(kinds),
    }


def _median_and_most(hours: list[float]) -> str:
    return f"{np.median(hours):.1f}, {max(hours):.1f}" if hours else ""


def _with(leak: Leak, home: Household, trace: Trace) -> Trace:
    """The leak's water on top of the readings, in the meter's pulses."""
    lost_ml = np.zeros(leak.end_s - leak.start_s + HOUR_S)
    for day in range(leak.start_s // DAY_S, leak.end_s // DAY_S + 1):
        for draw in leak.draws(day, home.cistern_flow):
            first = day * DAY_S + draw.start_s - leak.start_s
            lost_ml[first : first + draw.duration_s] += draw.flow()
    pulse_ml = trace.volume_ml[trace.volume_ml > 0].min()
    pulses = (lost_ml.cumsum() // pulse_ml).astype(np.int64)
    before, after = (
        pulses.take(s - leak.start_s, mode="clip") for s in (trace.start_s, trace.end_s)
    )
    return replace(trace, volume_ml=trace.volume_ml + (after - before) * pulse_ml)


def _sent(trace: Trace) -> Iterator[tuple[int, Alert]]:
    """Each alert, and when a device would have sent it."""
    tracker = EndUseTracker(calendar_of(trace), shipped_model(END_USE))
    for start_s, end_s, volume_ml in telling_readings(trace):
        records = tracker.add(start_s, end_s, volume_ml)
        yield from ((end_s, record) for record in records if isinstance(record, Alert))
