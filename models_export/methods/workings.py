"""What a method can show beside its forecast: files of what it learned, and a plot of its own."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Protocol, runtime_checkable

import pandas as pd

from firmware_py.errors import InputError
from models_export.csv_output import write_csv
from models_export.plotting import MOST_PANELS, figure
from models_export.progress import track
from models_export.series import Series

if TYPE_CHECKING:
    from matplotlib.figure import SubFigure

Files = Mapping[str, pd.DataFrame | bytes]


@runtime_checkable
class Exporting(Protocol):
    def workings(self, history: Sequence[Series]) -> Files:
        """Tables and models by file name, for series that it has forecast."""


@runtime_checkable
class Drawing(Protocol):
    panel_height_in: ClassVar[float]

    def draw(self, panel: "SubFigure", past: Series, hours: int) -> None:
        """Show how the forecast of these hours comes about."""


def require_exporting(method: object, name: str) -> Exporting:
    if not isinstance(method, Exporting):
        raise InputError(
            f"--export: {name} has nothing to export. "
            "similar-day, dhr, mlp, mlp-h, dan2, dan2-h and ensemble have."
        )
    return method


def draw_each(method: Drawing, history: Sequence[Series], hours: int, path: Path) -> None:
    """A panel for each series, of a large file for the first dozen."""
    shown = history[:MOST_PANELS]
    with figure(path, height_in=method.panel_height_in * len(shown)) as drawing:
        panels = drawing.subfigures(len(shown), squeeze=False)[:, 0]
        for panel, series in zip(panels, track(shown, "drawing"), strict=True):
            method.draw(panel, series, hours)


def write_files(files: Files, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if isinstance(content, bytes):
            (folder / name).write_bytes(content)
        else:
            write_csv(content, folder / name)


def file_stems(history: Sequence[Series]) -> list[str]:
    """A different plain word for each series, short enough to be an EPANET ID too."""
    stems: list[str] = []
    for series in history:
        stem = word = re.sub(r"[^A-Za-z0-9]+", "_", series.name)[:26].strip("_") or "series"
        taken, number = {each.lower() for each in stems}, 1
        while stem.lower() in taken:
            stem = f"{word}_{(number := number + 1)}"
        stems.append(stem)
    return stems
