"""The Linux gateway: meter drivers, the SQLite store, the MQTT link and onnxruntime."""

from typing import TYPE_CHECKING

from firmware_py.exports import on_first_use

if TYPE_CHECKING:
    from edge.config import load_config as load_config
    from edge.gateway import Gateway as Gateway
    from edge.runner.folder import load_model as load_model
    from edge.runner.folder import shipped_model as shipped_model

_HOMES = {
    "load_config": "config",
    "Gateway": "gateway",
    "load_model": "runner.folder",
    "shipped_model": "runner.folder",
}
__all__ = sorted(_HOMES)
__getattr__ = on_first_use(__name__, _HOMES)
