"""The day-ahead forecast of many simulated homes' sum, by end use, as Nguyen et al. judge it."""

import numpy as np
import pandas as pd

from firmware_py.end_use.classes import END_USES
from firmware_py.end_use.shares import Shares
from firmware_py.local_time import DAY_S, HOUR_S, Calendar
from firmware_py.model.bundle import END_USE
from firmware_py.wire.records import Event
from hw_sim.homes.household import Household
from hw_sim.homes.population import UNSEEN_SEEDS
from hw_sim.homes.recording import record_days
from models_export.conditions import Conditions
from models_export.end_use.events import find_events
from models_export.end_use.scores import as_events, binned_litres
from models_export.export.packaging import shipped_model
from models_export.methods.hybrid import Hybrid
from models_export.progress import track
from models_export.series import Floats, Series

_FIRST_DAY = 19_085  # April, like their first set: some gardens are watered, and few coolers run.
_DAYTIME = slice(6, 22)


def forecast(homes: int = 200, days: int = 28, scored_days: int = 7) -> None:
    """R² of the hourly total, and each end use's error from 06:00 to 22:00."""
    start_s, model = _FIRST_DAY * DAY_S, shipped_model(END_USE)
    edges_s = start_s + HOUR_S * np.arange(24 * days + 1)
    found, true = np.zeros((2, len(END_USES), 24 * days))
    for seed in track(UNSEEN_SEEDS[:homes], "homes"):
        trace, labels = record_days(Household(seed), _FIRST_DAY, days, step_s=5, pulse_ml=14)
        found += binned_litres(find_events(trace, model), edges_s)
        true += binned_litres(as_events(labels), edges_s)
    total, method = Series("sum", start_s, found.sum(axis=0)), Hybrid(Conditions(trace.zone))
    scored = range(days - scored_days, days)
    totals = [method.forecast(total.before(start_s + day * DAY_S), 24).expected for day in scored]
    split = np.array([_shares(found[:, : 24 * day]) for day in scored]) * np.array(totals)[:, None]
    actual = true.reshape(len(END_USES), days, 24).swapaxes(0, 1)[scored.start :]
    hourly = actual.sum(axis=1)
    r2 = 1 - ((split.sum(axis=1) - hourly) ** 2).mean(axis=1) / hourly.var(axis=1)
    print(f"R² of a day's 24 hours: mean {r2.mean():.3f}, from {r2.min():.3f} to {r2.max():.3f}")
    print(_errors(split[..., _DAYTIME], actual[..., _DAYTIME]).to_string())


def _shares(litres: Floats) -> Floats:
    """The core's shares [end use, hour] after these hours."""
    shares, calendar = Shares(), Calendar()
    for hour, end_use in np.argwhere(litres.T > 0).tolist():
        volume_ml = round(1000 * litres[end_use, hour])
        shares.add(Event(hour * HOUR_S, (hour + 1) * HOUR_S, volume_ml, end_use, 0, b""), calendar)
    weights = shares.weights(0, 24, calendar)
    return np.array(
        [[w / 255 for w in weights.get(use, bytes(24))] for use in range(len(END_USES))]
    )


def _errors(split: Floats, actual: Floats) -> pd.DataFrame:
    """Absolute errors over the true volume, since many hours have none of an end use."""
    volume = np.maximum(actual.sum(axis=(0, 2)), 1e-9)
    columns = {
        "share": volume / volume.sum(),
        "error by hour": np.abs(split - actual).sum(axis=(0, 2)) / volume,
        "error by day": np.abs((split - actual).sum(axis=2)).sum(axis=0) / volume,
    }
    return pd.DataFrame(columns, END_USES).mul(100).round(1).iloc[np.flatnonzero(volume > 1)]
