"""`python -m tests.benchmarks.forecast_accuracy`: the hybrid beside its rivals, and part by part.

Ten districts, trained before 2022-04-01, then 24 hours from each midnight for a year. MSTL is slow,
so it gets every 13th midnight, and `sample_mae` is each method's error from those alone.
"""

import sys
from dataclasses import replace
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from firmware_py.local_time import DAY_S
from hw_sim.commands import sim_districts
from models_export import ReadOptions, read_conditions, read_history
from models_export.evaluation.backtest import backtest
from models_export.evaluation.scores import score_series
from models_export.methods.catalogue import make_method
from models_export.methods.hybrid import Hybrid
from models_export.methods.method import TooLittleHistory
from models_export.replay import Replay, Replays
from models_export.training.forecast import train_forecast
from tests.benchmarks.forecast_rivals import Mstl, Trees

FIRST_DAY, EVERY_DAYS = date(2022, 4, 1), 13
SCORES = ["mae", "hourly_aare", "daily_aare", "coverage"]


class FilterAlone(Replays):
    def __init__(self, conditions, settings):
        super().__init__(lambda past: Replay(past.start_s, conditions, None, settings))

    def fit(self, history):
        pass


class SampledMstl(Mstl):
    def forecast(self, past, hours):
        if not is_sampled(past.end_s):
            raise TooLittleHistory("MSTL is run on a sample of the midnights")
        return super().forecast(past, hours)


def is_sampled(origin_s):
    return origin_s // DAY_S % EVERY_DAYS == 0


def contestants(past, conditions):
    def trained(known):
        return train_forecast([(series, known) for series in past])

    dry, bare = (
        replace(conditions, weather={}),
        replace(conditions, weather={}, holidays=frozenset()),
    )
    model = trained(conditions)
    yield "MSTL, eight weeks", SampledMstl()
    yield "The same hour last week", make_method("last-week", conditions)
    yield "Four weighted weeks", make_method("weighted-weeks", conditions)
    yield "Filter, no holidays or weather", FilterAlone(bare, model.settings)
    yield "+ holidays", FilterAlone(dry, model.settings)
    yield "+ temperature", FilterAlone(conditions, model.settings)
    yield "+ net: hybrid", Hybrid(conditions, model)
    yield "Hybrid whose weather never comes", Hybrid(dry, model)
    yield "Hybrid trained without weather", Hybrid(dry, trained(dry))
    trees = Trees([(series, conditions) for series in past], model.settings)
    yield "Filter and LightGBM", Hybrid(conditions, trees.in_place_of(model))


def districts():
    """Through their files, so that `metercast backtest` gives the very same figures."""
    with TemporaryDirectory() as name:
        folder = Path(name)
        sim_districts.command(folder)
        history = read_history(folder / "flows.csv", ReadOptions(tz="Europe/Rome"))
        surroundings = {"weather": folder / "weather.csv", "holidays": folder / "holidays.txt"}
        return history.series, read_conditions(history, **surroundings)


def main():
    history, conditions = districts()
    past = [series.before(conditions.midnight_s(FIRST_DAY)) for series in history]
    table, sample = {}, None
    for name, method in contestants(past, conditions):
        print(name, file=sys.stderr)
        rows = backtest(method, history, conditions, FIRST_DAY, 24)
        made = pd.MultiIndex.from_frame(rows[["series", "origin"]])
        scores = {} if sample is None else score_series(rows)[SCORES].mean().to_dict()
        sample = made if sample is None else sample
        table[name] = scores | {"sample_mae": score_series(rows[made.isin(sample)])["mae"].mean()}
    print(pd.DataFrame(table).T[[*SCORES, "sample_mae"]].round(4).to_string(na_rep=""))


if __name__ == "__main__":
    main()
