import shutil
from pathlib import Path
from types import SimpleNamespace

from edge.runner.folder import BUNDLE_FILE, SHIPPED
from firmware_py.board.flash import Flash
from firmware_py.board.settings import load_settings
from firmware_py.board.station import Station

SAMPLES = Path(__file__).with_name("stored")


def open_station(folder):
    """A board's flash, with this release's firmware and models installed over it."""
    for kind in ("forecast", "end-use"):
        shutil.copy(SHIPPED / kind / BUNDLE_FILE, folder / f"{kind}.cbor")
    flash = Flash(str(folder))
    return Station(flash, load_settings(flash), SimpleNamespace(save=lambda: None))
