"""The shipped classifier in simulated homes that it never saw."""

import numpy as np
import pandas as pd

from firmware_py.end_use.classes import END_USES
from firmware_py.model.bundle import END_USE
from firmware_py.wire.commands import SurveyUpdate
from hw_sim.homes.household import Household
from hw_sim.homes.population import UNSEEN_SEEDS, sample_home
from hw_sim.homes.quirks import QuirkyHousehold
from models_export.end_use.events import events_of, find_records
from models_export.end_use.scores import as_events, binned_litres, confusion
from models_export.export.packaging import shipped_model
from models_export.progress import track

_BIN_S = 300


def accuracy(
    homes: int = 200,
    days: int = 14,
    step_s: int = 5,
    pulse_ml: int = 14,
    survey: bool = False,
    quirky: bool = False,
) -> None:
    """Events and litres right, and the confusion matrix."""
    model, counts, litres = shipped_model(END_USE), [], []
    for seed in track(UNSEEN_SEEDS[:homes], "homes"):
        trace, labels = sample_home(
            seed, days, (step_s, pulse_ml), QuirkyHousehold if quirky else Household
        )
        absent = [END_USES.index(name) for name in Household(seed).absent_end_uses() if survey]
        events = events_of(find_records(trace, model, [SurveyUpdate(absent)]))
        counts.append(confusion(events, labels))
        edges_s = np.arange(trace.start_s[0], trace.end_s[-1] + _BIN_S, _BIN_S)
        found, true = binned_litres(events, edges_s), binned_litres(as_events(labels), edges_s)
        litres.append(np.sum([np.minimum(found, true), found, true], axis=2))
    matrix, (right_l, found_l, true_l) = np.sum(counts, axis=0), np.sum(litres, axis=0)
    table = pd.DataFrame(matrix, END_USES, [*END_USES, "missed"])
    print(table.assign(f1=(2 * right_l / (found_l + true_l + 1e-9)).round(2)).to_string())
    print(f"events right: {matrix.trace() / matrix.sum():.3f} of {matrix.sum()}")
    print(f"litres right: {right_l.sum() / true_l.sum():.3f}")
