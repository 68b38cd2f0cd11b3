"""The simulator's events beside those of the real homes that may be trained on."""

from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd

from hw_sim.homes.household import Household
from hw_sim.homes.recording import record_days
from hw_sim.homes.regions import EUROPE, UNITED_STATES
from models_export.reading.labels import read_labels
from models_export.series import Label

_REAL = {"naples_2019_labels.csv": EUROPE, "utah_events.csv": UNITED_STATES}
_DRIP_ML = 100  # Real meters log drips, which are no use of a fixture.


def fixtures(folder: Path, homes: int = 200) -> None:
    """A real home's median event, and the range of that median over nine in ten simulated homes."""
    for name, region in _REAL.items():
        real = _medians(read_labels(folder / name, ZoneInfo("UTC")))
        street = (home for home in map(Household, range(homes)) if home.region is region)
        simulated = pd.concat(_medians(record_days(home, 19_190, 14, 3600)[1]) for home in street)
        low, high = (simulated.groupby(level=0).quantile(q).loc[real.index] for q in (0.05, 0.95))
        real, low, high = (table.round(1).astype(str) for table in (real, low, high))
        print(name, (real + " (" + low + " to " + high + ")").to_string(), sep="\n")


def _medians(labels: list[Label]) -> pd.DataFrame:
    rows = [
        (label.end_use, label.volume_ml / 1000, (label.end_s - label.start_s) / 60)
        for label in labels
        if label.volume_ml >= _DRIP_ML
    ]
    table = pd.DataFrame(rows, columns=["end use", "litres", "minutes"])
    return table.assign(flow=table["litres"] / table["minutes"]).groupby("end use").median()
