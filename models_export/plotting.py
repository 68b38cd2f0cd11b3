"""What all plots share: the file, the look, and the end uses' colours."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from firmware_py.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot_path(path: Path | None) -> Path | None:
    """Refuses a wrong name before the long work, not after it."""
    if path and path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"--plot {path}: the name must end in one of {', '.join(_SUFFIXES)}")
    if path and not path.parent.is_dir():
        raise InputError(f"--plot {path}: there is no folder {path.parent}")
    return path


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
