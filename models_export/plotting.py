"""What all plots share: the file, the look, and the end uses' colours."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DARK, BLUE, ORANGE, GREEN, GREY = "#003a5c", "#0072b2", "#d55e00", "#009e73", "#7d8b92"
MOST_PANELS = 12
END_USE_COLOURS = {
    "shower": "#0072b2",
    "tap": "#56b4e9",
    "toilet": "#e69f00",
    "clothes_washer": "#cc79a7",
    "dishwasher": "#5d3a9b",
    "bathtub": "#003a5c",
    "irrigation": "#009e73",
    "evaporative_cooler": "#c9bd1f",
    "leak": "#d55e00",
    "other": "#7d8b92",
}
PLOT_SUFFIXES = (".png", ".svg", ".pdf")


@contextmanager
def figure(path: Path, width_in: float = 11, height_in: float = 6) -> Iterator["Figure"]:
    """A figure that is saved when the block ends."""
    import matplotlib.style  # It takes half a second to import, and most runs draw nothing.
    from matplotlib.figure import Figure

    style = {
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.spines.right": False,
        "axes.spines.top": False,
        "date.converter": "concise",
        "font.size": 9,
        "grid.color": "#e3e8eb",
        "legend.frameon": False,
        "text.parse_math": False,  # A meter may have dollar signs in its name.
    }
    with matplotlib.style.context(style):
        drawing = Figure((width_in, height_in), dpi=110, layout="constrained")
        yield drawing
        drawing.savefig(path)
