"""A history's hours, with its gaps and suspect values."""

from pathlib import Path
from typing import Any

import numpy as np

from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import ESTIMATED, MANUAL, MISSING, SUSPECT
from models_export.plotting import figure
from models_export.reading.cleaning.spans import runs
from models_export.reading.findings import printable
from models_export.reading.units import parse_unit
from models_export.series import History, Series

_MOST_PANELS = 12


def plot_history(history: History, path: Path) -> None:
    """Of many series, those with the most suspect hours."""
    worst = sorted(history.series, key=lambda series: -np.sum(series.quality == SUSPECT))
    names = {series.name for series in worst[:_MOST_PANELS]}
    shown = [series for series in history.series if series.name in names]
    with figure(path, height_in=1.6 + 1.5 * len(shown)) as drawing:
        panels = drawing.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for panel, series in zip(panels, shown, strict=True):
            _draw(panel, series)
        panels[-1].xaxis_date(history.zone)
        panels[-1].set_xlabel(history.zone.key)
        drawing.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
        if len(shown) < len(history.series):
            drawing.suptitle(
                f"The {len(shown)} of {len(history.series)} series with most suspect hours"
            )


def _draw(panel: Any, series: Series) -> None:
    quality = np.zeros(len(series.values)) if series.quality is None else series.quality
    values = series.values if series.recorded is None else series.recorded
    days = series.times_s / (24 * HOUR_S)
    is_estimated = np.isin(quality, (ESTIMATED, MANUAL))
    for label, rows, colour in (
        ("measured", quality == 0, "#0072b2"),
        ("estimated", is_estimated, "#e69f00"),
    ):
        # Each hour is a step from its start to its end, so that a lone one shows too.
        edges = np.column_stack([days, days + 1 / 24]).ravel()
        panel.plot(
            edges, np.where(rows, values, np.nan).repeat(2), color=colour, lw=0.8, label=label
        )
    # A spike must not flatten all else, so it is drawn at the edge.
    trusted = values[quality < SUSPECT]
    top = 1.3 * trusted.max() if len(trusted) and trusted.max() > 0 else None
    suspect = quality == SUSPECT
    at_edge = values[suspect].clip(-top / 5, top) if top else values[suspect]
    panel.plot(days[suspect] + 1 / 48, at_edge, "x", color="#d55e00", ms=4, label="suspect")
    first, after = runs(quality == MISSING)
    bars = list(zip(days[first], (after - first) / 24, strict=True))
    where = panel.get_xaxis_transform()
    panel.broken_barh(
        bars, (0, 1), transform=where, color="#cfd6da", lw=0.4, label="missing", zorder=0
    )
    panel.set_title(printable(series.name), loc="left")
    is_rate = not series.unit or parse_unit(series.unit).is_rate
    panel.set_ylabel(printable(series.unit) + ("" if is_rate else " an hour"))
