"""Makes a gateway's nodes. They share one calendar, and one copy of each model."""

import hashlib
import time
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from weakref import WeakValueDictionary
from zoneinfo import ZoneInfo

from edge.config import MeterConfig
from edge.runner.folder import onnx_opener, shipped_model
from edge.sources.source import Source
from firmware_py.board.clock import EARLIEST_S
from firmware_py.local_time import DAY_S, Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.bundle import END_USE, FORECAST, Model
from firmware_py.model.mlp import Net
from firmware_py.model.signature import key_id, parse_key
from firmware_py.node import Node
from firmware_py.time_zones import zone_offsets
from firmware_py.wire.commands import ModelUpdate

_YEARS_AHEAD = 30


class NodeFactory:
    def __init__(self, device: str, timezone: str, model_keys: Sequence[str]) -> None:
        self._device, self._calendar = device, _calendar(timezone)
        self._keys = [parse_key(key) for key in model_keys]
        self.key_ids = [key_id(key) for key in self._keys]
        self._in_use: WeakValueDictionary[bytes, Model] = WeakValueDictionary()
        opener = onnx_opener()
        self.runs_onnx = opener is not None
        # A roll-out offers one file to meter after meter.
        self._open_onnx = lru_cache(maxsize=2)(opener) if opener else None

    def node(self, meter: MeterConfig, source: Source) -> Node:
        node = Node(
            self._calendar,
            meter.interval_s,
            models=[shipped_model(FORECAST), shipped_model(END_USE)],
            max_flow_ml_per_s=meter.max_flow_ml_per_s,
            modulus_ml=source.modulus_ml,
            resolution_ml=source.resolution_ml,
        )
        audience = f"{self._device}/{meter.name}"
        node.admission = _SharingAdmission(self._keys, audience, self._open_onnx, self._in_use)
        return node


class _SharingAdmission(Admission):
    """Every node makes all of its own checks, and is then given the copy that is in use."""

    def __init__(
        self,
        keys: Sequence[int],
        audience: str,
        open_onnx: Callable[[bytes], Net] | None,
        in_use: WeakValueDictionary[bytes, Model],
    ) -> None:
        super().__init__(keys, audience, open_onnx)
        self._in_use = in_use

    def admit(self, update: ModelUpdate, running_version: int) -> Model:
        model = super().admit(update, running_version)
        return self._in_use.setdefault(hashlib.sha256(update.bundle).digest(), model)


@cache
def _calendar(timezone: str) -> Calendar:
    end_s = max(EARLIEST_S, int(time.time())) + _YEARS_AHEAD * 366 * DAY_S  # It may be 1970.
    return Calendar(offsets=zone_offsets(ZoneInfo(timezone), EARLIEST_S, end_s))
