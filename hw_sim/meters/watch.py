"""What a gateway makes of the simulated meter: a running one, or its code in this process."""

from typing import Protocol

from edge.config import GatewayConfig, MeterConfig
from edge.meters.meter import Meter
from edge.meters.nodes import NodeFactory
from edge.service.control import NotRunning, ask
from edge.service.status import Status, meter_status, note
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource
from hw_sim.meters.meter import SimulatedMeter

_INTERVAL_S = 5
_MAX_FLOW_ML_PER_S = 1_000_000


class Watch(Protocol):
    def tick(self) -> None:
        """A simulated second has passed."""

    def view(self) -> str: ...


class BuiltInWatch:
    """Reads the meter without a wire, and keeps nothing."""

    def __init__(self, meter: SimulatedMeter, clock: SimulatedClock, timezone: str) -> None:
        config = MeterConfig("bench", interval_s=_INTERVAL_S, max_flow_ml_per_s=_MAX_FLOW_ML_PER_S)
        source = DialSource(lambda _: meter.shown_ml(), clock)
        node = NodeFactory("bench", timezone, ()).node(config, source)
        self._meter, self._clock = Meter(config, source, node), clock

    def tick(self) -> None:
        self._meter.ask(self._clock())
        self._meter.collect(self._clock())
        self._meter.saved(self._clock())  # Or its records would pile up.

    def view(self) -> str:
        return _summary(meter_status(self._meter, self._clock()))


class RunningWatch:
    def __init__(self, config: GatewayConfig, meter: str) -> None:
        self._store, self._meter = config.store, meter

    def tick(self) -> None:
        pass

    def view(self) -> str:
        try:
            meters = ask(self._store, {})["meters"]
        except NotRunning:
            return "not running"
        known = self._meter in meters
        return _summary(meters[self._meter]) if known else f"runs without {self._meter}"


def _summary(meter: Status) -> str:
    flow = meter["flow_litres_per_s"]
    rate = "     -" if flow is None else f"{60 * flow:6.1f}"
    booked = f"booked {meter['booked_litres']:.1f} L"
    return f"{rate} L/min {meter['quality']:9}  {booked}  {note(meter)}".rstrip()
