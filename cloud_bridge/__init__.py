"""The bridge: ingest, database, training, roll-outs, the portal and a broker."""

from typing import TYPE_CHECKING

from firmware_py.exports import on_first_use

if TYPE_CHECKING:
    from cloud_bridge.service import Bridge as Bridge

_HOMES = {"Bridge": "service"}
__all__ = sorted(_HOMES)
__getattr__ = on_first_use(__name__, _HOMES)
