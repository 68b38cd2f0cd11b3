"""Pictures of a forecast and of a backtest."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from firmware_py.forecast.outlook import Outlook
from firmware_py.local_time import HOUR_S
from models_export.evaluation.scores import Grouping, score_by
from models_export.plotting import BLUE, DARK, GREEN, MOST_PANELS, ORANGE, figure
from models_export.series import Series

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LABELS, _LONGEST_NAME = 12, 24
# A row of a backtest's panels: its label, what makes its numbers, and its scores' names.
_ROWS = (
    ("error", 1, {"mae": "MAE", "rmse": "RMSE"}),
    ("error, %", 100, {"hourly_aare": "hourly", "daily_aare": "daily", "peak_error": "peak"}),
    ("%", 100, {"coverage": "in the band", "skill": "skill", "r2": "R²"}),
)


def plot_forecasts(made: Sequence[tuple[Series, Outlook]], zone: ZoneInfo, path: Path) -> None:
    """Each series' last days and its forecast; of a large file, the first dozen."""
    shown = made[:MOST_PANELS]
    columns = 1 if len(shown) < 5 else 2
    rows = math.ceil(len(shown) / columns)
    with figure(path, height_in=1.6 + 1.7 * rows) as drawing:
        for number, (series, outlook) in enumerate(shown, 1):
            axes = drawing.add_subplot(rows, columns, number)
            _draw_forecast(axes, series, outlook, zone)
        drawing.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        if len(made) > len(shown):
            drawing.suptitle(f"The first {len(shown)} of {len(made)} series")


def _draw_forecast(axes: "Axes", series: Series, outlook: Outlook, zone: ZoneInfo) -> None:
    hours = len(outlook.expected)
    past_h = max(72, hours)
    times_s = outlook.start_s + HOUR_S * np.arange(-past_h, hours)
    times = pd.to_datetime(times_s, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    measured = series.window(int(times_s[0]), past_h)
    axes.plot(times[:past_h], measured, ".-", color=DARK, lw=1, ms=2, label="measured")
    axes.plot(times[past_h:], outlook.expected, ".-", color=BLUE, ms=2, label="forecast")
    band = (times[past_h:], outlook.p10, outlook.p90)
    axes.fill_between(*band, color=BLUE, alpha=0.2, lw=0, label="p10 to p90")
    axes.plot(times[:1], outlook.expected[:1], alpha=0)  # Days without readings keep their room.
    axes.set_title(series.name, loc="left")
    axes.set(ylabel=series.unit, xmargin=0.01)


def plot_backtest(rows: pd.DataFrame, title: str, unit: str, zone: ZoneInfo, path: Path) -> None:
    """A column for each way of grouping, and a row for each kind of score."""
    with figure(path, 13, 7.5) as drawing:
        drawing.suptitle(title)
        panels = drawing.subplots(3, 4, sharex="col", width_ratios=[4, 3, 2, 2.5])
        for column, grouping in zip(panels.T, Grouping, strict=True):
            _draw_scores(column, score_by(rows, grouping, zone), grouping)
        for axes, (label, _, _) in zip(panels[:, 0], _ROWS, strict=True):
            axes.set_ylabel(f"{label}, {unit}" if label == "error" and unit else label)
        for axes in panels[:, -1]:
            axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def _draw_scores(column: Sequence["Axes"], scores: pd.DataFrame, grouping: Grouping) -> None:
    places = np.arange(len(scores))
    style = "o-" if grouping == Grouping.HORIZON else "o"
    for axes, (_, factor, names) in zip(column, _ROWS, strict=True):
        for (name, label), colour in zip(names.items(), (BLUE, ORANGE, GREEN), strict=False):
            axes.plot(places, factor * scores[name], style, color=colour, ms=4, label=label)
        axes.update_datalim([(0, 0)])
        axes.set_xlim(-0.5, len(scores) - 0.5)
    # One R² of -3000%, from a group of two days, would flatten all else.
    column[-1].set_ylim(max(column[-1].get_ylim()[0], -100), 105)
    column[-1].axhline(80, color=BLUE, ls="--", lw=0.8)
    column[0].set_title("by hours ahead" if grouping == Grouping.HORIZON else f"by {grouping}")
    step = math.ceil(len(scores) / _MOST_LABELS)
    labels = [str(label)[:_LONGEST_NAME] for label in scores.index[::step]]
    column[-1].set_xticks(places[::step], labels, rotation=90 * (grouping != Grouping.HORIZON))
