"""Draws a trace coloured by end use, above its diurnal curves."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from firmware_py.end_use.classes import END_USES
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire.records import Event
from models_export.end_use.report import diurnal
from models_export.end_use.scores import binned_litres
from models_export.plotting import END_USE_COLOURS, figure
from models_export.series import Floats, Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BARS = 900  # About one for each pixel.
_COLOURS = [END_USE_COLOURS[name] for name in END_USES]
_LONG = ("leak", "evaporative_cooler", "irrigation", "bathtub", "shower")
_BRIEF = ("dishwasher", "clothes_washer", "toilet", "tap", "other")
_UPWARDS = [END_USES.index(name) for name in _LONG + _BRIEF]  # Brief flows ride on long ones.


def plot_events(path: Path, trace: Trace, events: Sequence[Event]) -> None:
    """The whole trace, its busiest day and its busiest hour: a flush is too short to see in one."""
    spans_s = [(int(trace.start_s[0]), int(trace.end_s[-1]))]
    titles = ["The whole trace"]
    for title, length_s in (("The busiest 24 hours", DAY_S), ("The busiest hour", HOUR_S)):
        if events and spans_s[0][1] - spans_s[0][0] > 1.5 * length_s:
            spans_s.append(_busiest(events, length_s))
            titles.append(title)
    curves = list(diurnal(events, trace).groupby("day", sort=False))
    with figure(path, 12, 2.1 * len(spans_s) + 3) as drawing:
        grid = drawing.add_gridspec(len(spans_s) + 1, len(curves))
        for row, (title, span_s) in enumerate(zip(titles, spans_s, strict=True)):
            _draw_flow(drawing.add_subplot(grid[row, :], title=title), trace, events, *span_s)
        for column, (name, curve) in enumerate(curves):
            _draw_curve(drawing.add_subplot(grid[-1, column], title=str(name).capitalize()), curve)
        used = sorted({event.end_use for event in events})
        handles = [drawing.axes[0].fill([], [], color=_COLOURS[use])[0] for use in used]
        names = [END_USES[use].replace("_", " ") for use in used]
        drawing.legend(handles, names, loc="outside upper center", ncols=max(1, len(used)))


def _busiest(events: Sequence[Event], length_s: int) -> tuple[int, int]:
    """The span in which most happens, counting a large event as several."""
    starts_s = np.array([event.start_s for event in events])
    running = np.append(0, np.sqrt([event.volume_ml for event in events]).cumsum())
    inside = running[np.searchsorted(starts_s, starts_s + 0.9 * length_s)] - running[:-1]
    start_s = int(starts_s[inside.argmax()]) - length_s // 40
    return start_s, start_s + length_s


def _draw_flow(
    axes: "Axes", trace: Trace, events: Sequence[Event], start_s: int, end_s: int
) -> None:
    rows = slice(*np.searchsorted(trace.end_s, [start_s, end_s]))
    step_s = int(np.median((trace.end_s - trace.start_s)[:10_000]))
    bar_s = step_s * max(1, (end_s - start_s) // _BARS // step_s)
    edges_s = np.arange(
        trace.start_s[min(rows.start, len(trace.start_s) - 1)], end_s + bar_s, bar_s
    )
    measured_ml = np.diff(np.interp(edges_s, trace.end_s, trace.volume_ml.cumsum(), left=0))
    parts = binned_litres(events, edges_s)
    flows = parts / np.maximum(parts.sum(axis=0), 1e-9) * measured_ml * 0.06 / bar_s
    times = np.array([datetime.fromtimestamp(int(time_s), trace.zone) for time_s in edges_s])
    _stack(axes, times, flows)
    axes.margins(x=0)
    axes.set_ylabel("L/min" if bar_s < 120 else f"L/min, mean of {bar_s // 60} min")


def _stack(axes: "Axes", edges: NDArray[Any], by_end_use: Floats) -> None:
    heights, colours = np.pad(by_end_use[_UPWARDS], ((0, 0), (0, 1))), np.take(_COLOURS, _UPWARDS)
    axes.stackplot(edges, heights, colors=colours.tolist(), step="post", lw=0)
    axes.set_ylim(bottom=0)


def _draw_curve(axes: "Axes", curve: pd.DataFrame) -> None:
    _stack(axes, np.arange(25), curve[list(END_USES)].to_numpy().T)
    axes.set(xlim=(0, 24), xticks=range(0, 25, 6), xlabel="Local hour", ylabel="L/h")
