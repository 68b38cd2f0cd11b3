"""A gateway: its meters, between their sources, the store, the link and the site's outputs."""

import logging
from collections.abc import Mapping
from contextlib import ExitStack, closing

from edge.config import GatewayConfig, MeterConfig
from edge.health import HealthReporter
from edge.link import Link
from edge.meters.meter import Meter
from edge.meters.nodes import NodeFactory
from edge.outputs.local_broker import LocalBroker
from edge.outputs.scada import scada_server
from edge.sources.drivers import Drivers
from edge.sources.source import Source
from edge.store import Store
from firmware_py.board.clock import Clock
from firmware_py.errors import InputError, MessageError
from firmware_py.node import Node
from firmware_py.wire.commands import Command, HistoryUpdate, ModelUpdate

log = logging.getLogger(__name__)

_RETRY_WRITE_S = 60
_STATES_AT_ONCE = 10  # All meters end their hour together, and all states at once take megabytes.


class Gateway:
    """The caller owns the clock: it calls `sample` with the time, and `exchange` in between.

    `sources` replaces the configured drivers of the meters that it names. `time_s` is the
    gateway's time at the last sample, or None while its clock is not set.
    """

    def __init__(self, config: GatewayConfig, sources: Mapping[str, Source] | None = None) -> None:
        self.config = config
        self.time_s: int | None = None
        self._write_failed_s: int | None = None
        with ExitStack() as parts:
            self.store = parts.enter_context(closing(Store(config.store, config.outbox_limit)))
            self._drivers = parts.enter_context(closing(Drivers(config, sources or {})))
            nodes = NodeFactory(config.device, config.timezone, config.model_keys)
            self.meters = {meter.name: self._restored(meter, nodes) for meter in config.meters}
            for meter in self.meters.values():
                meter.alternate = self.meters.get(meter.config.alternate or "")
            self._clock = Clock(max(m.node.register.time_s or 0 for m in self.meters.values()))
            self._health = HealthReporter(self.meters, self.store, nodes.runs_onnx)
            # Nothing is served or published before this point, where every total is restored.
            if config.scada:
                server = scada_server(config.scada, self.meters.values(), lambda: self.time_s)
                parts.enter_context(closing(server))
            self.local: LocalBroker | None = None
            if config.local_broker:
                local = LocalBroker(config, config.local_broker, self._drivers, self.meters)
                self.local = parts.enter_context(closing(local))
            self.link = parts.enter_context(closing(Link(config.device, config.broker, self.store)))
            self._parts = parts.pop_all()

    def node(self, meter: str) -> Node:
        return self.meters[meter].node

    def sample(self, time_s: int, uptime_s: int | None = None, wait_s: float = 5.0) -> None:
        """Book the readings that have come, and ask the meters that are due.

        `time_s` is the wall clock. With `uptime_s`, a monotonic count, it may be unset or wrong.
        A simulation holds its time for up to `wait_s` while meters answer; in real time that
        is 0, and their answers are booked by the next call.
        """
        uptime_s = time_s if uptime_s is None else uptime_s
        self._clock.sync(uptime_s, time_s)
        was_unset, self.time_s = self.time_s is None, self._clock.now_s(uptime_s)
        if was_unset and self.time_s is not None:
            for meter in self.meters.values():
                meter.release(uptime_s, self.time_s)
        if not wait_s:
            self._collect(uptime_s)
        for meter in self.meters.values():
            meter.ask(self.time_s or uptime_s)
        self._drivers.poll(self.time_s or uptime_s, wait_s)
        if wait_s:
            self._collect(uptime_s)

    def exchange(self, wait_s: float = 0.0) -> None:
        """Act on the bridge's messages, store what is due, and send the oldest records.

        Then sleep for `wait_s`, or until the bridge speaks again.
        """
        for name, command in self.link.commands():
            self._obey(name, command)
        time_s, failed_s = self.time_s or 0, self._write_failed_s
        resting = failed_s is not None and abs(time_s - failed_s) < _RETRY_WRITE_S
        self._save([] if resting else [m for m in self.meters.values() if m.needs_saving(time_s)])
        # Health goes first: it tells the bridge whether model updates should carry ONNX.
        if self.link.ready and (health := self._health.due(time_s, self.link.fresh)):
            self.link.send_health(health)
        self.link.send_records()
        if self.local and self.time_s is not None:
            self.local.update(self.time_s)
        self.link.wait(wait_s)

    def close(self) -> None:
        with self._parts:
            self._save(list(self.meters.values()))

    def _restored(self, config: MeterConfig, nodes: NodeFactory) -> Meter:
        source = self._drivers.sources[config.name]
        meter = Meter(config, source, nodes.node(config, source))
        try:
            for command in self.store.commands(config.name):
                if not isinstance(command, HistoryUpdate):  # The state holds what that taught.
                    meter.node.receive(command)
            if state := self.store.state(config.name):
                meter.restore(state)
        except MessageError as error:
            raise InputError(f"{self.config.store}: meter {config.name}: {error}") from error
        return meter

    def _collect(self, uptime_s: int) -> None:
        for meter in self.meters.values():
            if self.time_s is None:
                meter.hold(uptime_s)
            else:
                meter.collect(self.time_s)

    def _obey(self, name: str, command: Command) -> None:
        if name not in self.meters:
            log.warning("ignored a command for %r, which is no meter here", name)
        elif isinstance(command, ModelUpdate) or not self._has_obeyed(name, command):
            self.meters[name].obey(command)  # A model is always answered: the bridge waits for it.

    def _has_obeyed(self, name: str, command: Command) -> bool:
        if unsaved := self.meters[name].unsaved_like(command):
            return unsaved[-1] == command
        return self.store.is_latest(name, command)

    def _save(self, meters: list[Meter]) -> None:
        time_s = self.time_s or 0
        for first in range(0, len(meters), _STATES_AT_ONCE):
            group = meters[first : first + _STATES_AT_ONCE]
            if self.store.write([meter.checkpoint() for meter in group]):
                for meter in group:
                    meter.saved(time_s)
            else:
                self._write_failed_s = time_s
                self.store.count_lost(sum(meter.shed() for meter in group))
        self.store.write()  # Acknowledgements free room, so they go in even if nothing else did.
