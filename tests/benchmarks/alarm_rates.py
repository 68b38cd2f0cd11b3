"""`python -m tests.benchmarks.alarm_rates ALICANTE_FILE`: the bridge's limits on real demand.

The shipped model forecasts real districts and homes every six hours. On a random day, random
canaries get that same model or one whose forecasts are too high, and are watched for five scored
days. The limits were chosen on the days before those that are played here.
"""

import sys
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from cloud_bridge.demand.accuracy import GROUP_DRIFT, ZONE_DRIFT, Errors
from cloud_bridge.fleet.harm import DAYS_BEFORE, harm
from firmware_py.local_time import DAY_S, HOUR_S
from hw_sim.districts import load_districts
from models_export import Conditions, ReadOptions, read_history
from models_export.export.packaging import shipped_model
from models_export.progress import track
from models_export.replay import Replay

TRIALS, WATCHED_DAYS = 1000, 5


def forecasts_of(series, conditions):
    """A row for each: its start, 24 expected hours and 24 measured ones."""
    forecaster, rows = Replay(series.start_s, conditions, shipped_model("forecast")).forecaster, []
    for time_s, value in zip(series.times_s.tolist(), series.values.tolist(), strict=True):
        if time_s % (6 * HOUR_S) == 0 and (outlook := forecaster.forecast(time_s, 24)):
            rows.append((time_s, *outlook.expected, *series.window(time_s, 24)))
        if np.isfinite(value):
            forecaster.learn(time_s, value)
    return np.array(rows)


def daily_sums(meters, too_high=1.0):
    """Indexed by meter, day, and error or use."""
    starts_s = np.concatenate([rows[:, 0] for rows in meters]).astype(int)
    first = starts_s.min() // DAY_S
    sums = np.zeros((len(meters), starts_s.max() // DAY_S - first + 1, 2))
    for theirs, rows in zip(sums, meters, strict=True):
        expected, actual = too_high * rows[:, 1:25], rows[:, 25:]
        both = np.nansum([abs(expected - actual), actual], axis=2).T
        np.add.at(theirs, rows[:, 0].astype(int) // DAY_S - first, both)
    return sums


def is_rolled_back(old, new, canaries, day):
    def by_day(sums, days):
        return {d: Errors(*both) for d in days if all(both := sums[:, d].sum(axis=0))}

    own = by_day(old[canaries], range(day - DAYS_BEFORE, day))
    peers = by_day(old[~canaries], range(day - DAYS_BEFORE, day + WATCHED_DAYS))
    return any(
        harm(own | by_day(new[canaries], range(day, day + n + 1)), peers, day)
        for n in range(WATCHED_DAYS)
    )


def drift(sums, day):
    """As `has_drifted` sees it, when the last two days have no scores yet."""
    recent, usual = sums[day - 6 : day - 1].sum(axis=0), sums[day - 34 : day - 6].sum(axis=0)
    return Errors(*recent).share / Errors(*usual).share if all([*recent, *usual]) else np.nan


def report(meters, first_day, too_high, sizes):
    rng, same = np.random.default_rng(0), daily_sums(meters)
    days, table = range(first_day, same.shape[1] - WATCHED_DAYS), {}
    for new in (daily_sums(meters, factor) for factor in (1.0, *too_high)):
        growth = new[:, days, 0].sum() / same[:, days, 0].sum()
        for size in (*sizes, len(meters)):
            trials = [
                (rng.permutation(len(meters)) < size, rng.choice(days)) for _ in range(TRIALS)
            ]
            rate = np.mean([is_rolled_back(same, new, *trial) for trial in trials])
            table.setdefault(f"{growth:.1f} times the error", {})[size] = rate
    print("Share rolled back, by the number of canaries:", pd.DataFrame(table).round(2), sep="\n")
    singly = pd.Series([drift(sums, day) for sums in same for day in days]).dropna()
    together = pd.Series([drift(same.sum(axis=0), day) for day in days]).dropna()
    print(f"Days in drift: each as a zone {(singly > ZONE_DRIFT).mean():.1%},", end=" ")
    print(f"all as a group {(together > GROUP_DRIFT).mean():.1%}\n")


def main(homes_file):
    districts, conditions = load_districts()
    print("Districts, from April 2022")
    report(
        [forecasts_of(s, conditions) for s in track(districts, "districts")], 455, [1.08], [1, 3]
    )
    homes = read_history(homes_file, ReadOptions(tz="Europe/Madrid", date_order="dmy")).series
    conditions = Conditions(ZoneInfo("Europe/Madrid"))
    print("Homes, in the second half of their year")
    report(
        [forecasts_of(s, conditions) for s in track(homes, "homes")], 183, [1.5, 2.5], [1, 3, 10]
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
