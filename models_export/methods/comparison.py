"""Backtests of several methods, side by side: one ranked table and one plot."""

from collections.abc import Callable, Mapping
from pathlib import Path

import pandas as pd

from models_export.methods.method import Method, TooLittleHistory
from models_export.plotting import BLUE, GREY, figure
from models_export.progress import say, warn

_KEYS = ["series", "origin"]


def backtest_each(
    methods: Mapping[str, Method], run: Callable[[Method], pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    """Each method's rows, cut to the forecasts that all of them made, so that scores compare.

    A method that cannot make half as many as the best is passed over, with a warning.
    """
    results, lacks = {}, {}
    for number, (name, method) in enumerate(methods.items(), 1):
        if len(methods) > 2:
            say(f"{name} ({number} of {len(methods)})")
        try:
            results[name] = run(method)
        except TooLittleHistory as lack:
            lacks[name] = lack
    if not results:
        raise next(iter(lacks.values()))
    made = {name: pd.MultiIndex.from_frame(rows[_KEYS]) for name, rows in results.items()}
    common = max(made.values(), key=len).unique()
    most = len(common)
    for name in sorted(made, key=lambda name: -len(made[name])):
        if len(shared := common.intersection(made[name])) >= most / 2:
            common = shared
        else:
            lacks[name] = TooLittleHistory(
                f"it made only {made[name].nunique()} of {most} forecasts"
            )
    for name, cause in lacks.items():
        warn(f"{name} is passed over: {cause}")
    if len(common) < most:
        warn(f"scores are of the {len(common)} of {most} forecasts that every method made")
    return {name: results[name][made[name].isin(common)] for name in made if name not in lacks}


def ranking(scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """From each method's scores by series, a row for each method: their means, best MAE first."""
    table = pd.DataFrame({name: each.mean() for name, each in scores.items()}).T
    table = table.sort_values("mae", kind="stable").rename_axis("method").reset_index()
    table.insert(0, "rank", table["mae"].rank(method="min").astype("Int64"))
    return table


def plot_ranking(scores: Mapping[str, pd.DataFrame], unit: str, path: Path) -> None:
    table = ranking(scores).set_index("method")
    by_series = pd.DataFrame({name: scores[name]["mae"] for name in table.index})
    behind_percent = 100 * (by_series.div(by_series.min(axis=1), axis=0) - 1)
    with figure(path, height_in=1.3 + 0.3 * len(table)) as drawing:
        error, spread, bands = drawing.subplots(1, 3, sharey=True, width_ratios=[3, 3, 2])
        bars = error.barh(table.index, table["mae"], color=BLUE, height=0.65)
        error.bar_label(bars, fmt="%.4g", padding=3)
        error.set(title="Mean absolute error", xlabel=unit, xmargin=0.15)
        error.invert_yaxis()
        for _, series in behind_percent.iterrows():
            spread.plot(series, table.index, "o", color=BLUE, alpha=0.45, markersize=4)
        spread.set(title="Each series, against its best method", xlabel="% more error")
        bands.axvline(80, color=GREY, linestyle="--")
        bands.plot(100 * table["coverage"], table.index, "o", color=BLUE, clip_on=False)
        bands.set(title="Hours from p10 to p90", xlabel="% (80 is right)")
        bands.set_xlim(min(60, 100 * table["coverage"].min() - 5), 100)
