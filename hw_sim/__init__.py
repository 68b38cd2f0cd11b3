"""Simulated homes and meters, and the demo."""

from typing import TYPE_CHECKING

from firmware_py.exports import on_first_use

if TYPE_CHECKING:
    from hw_sim.homes.household import Household as Household
    from hw_sim.homes.recording import record as record

_HOMES = {"Household": "homes.household", "record": "homes.recording"}
__all__ = sorted(_HOMES)
__getattr__ = on_first_use(__name__, _HOMES)
