"""What a gateway tells the bridge of its health, and how seldom."""

from collections.abc import Mapping

from edge.meters.meter import Meter
from edge.meters.nodes import NodeFactory
from edge.store import Store
from firmware_py.local_time import HOUR_S
from firmware_py.model.bundle import END_USE, FORECAST
from firmware_py.wire.health import Health, MeterHealth

_ROUTINE_S = 3 * HOUR_S
_LOOK_EVERY_S = 30


class HealthReporter:
    """Health goes out on connecting, every three hours, and when a quality or a model changes.

    Each change doubles the wait for the next, so that a flapping meter cannot spend the uplink.
    """

    def __init__(self, meters: Mapping[str, Meter], store: Store, nodes: NodeFactory) -> None:
        self._meters, self._store, self._nodes = meters, store, nodes
        self._sent_s = self._looked_s = 0
        self._pause_s = _LOOK_EVERY_S
        self._gist: object = None

    def due(self, time_s: int, just_connected: bool) -> Health | None:
        quiet_s = abs(time_s - self._sent_s)
        too_soon = quiet_s < self._pause_s or abs(time_s - self._looked_s) < _LOOK_EVERY_S
        if too_soon and not just_connected:
            return None
        self._looked_s = time_s
        meters = {name: _meter_health(meter, time_s) for name, meter in self._meters.items()}
        states = [(m.quality, m.forecast_version, m.end_use_version) for m in meters.values()]
        gist = self._store.dropped, states
        if quiet_s >= _ROUTINE_S:
            self._pause_s = _LOOK_EVERY_S
        elif gist != self._gist:
            self._pause_s = min(2 * self._pause_s, HOUR_S)
        elif not just_connected:
            return None
        self._sent_s, self._gist = time_s, gist
        store, nodes = self._store, self._nodes
        return Health(time_s, store.queued, store.dropped, nodes.runs_onnx, meters, nodes.key_ids)


def _meter_health(meter: Meter, time_s: int) -> MeterHealth:
    node, present = meter.node, meter.present(time_s)
    read_s = node.register.time_s
    return MeterHealth(
        read_s,
        None if read_s is None else node.register.total_ml,
        present.flow_ml_per_h,
        present.quality,
        node.model_version(FORECAST),
        node.model_version(END_USE),
    )
