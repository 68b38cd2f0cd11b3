"""A gateway: its meters, between their sources, the store, the link and the site's outputs."""

import logging
from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import Self

from edge.config import GatewayConfig
from edge.health import HealthReporter
from edge.link import Link
from edge.meters.meter import Meter
from edge.meters.supervisor import Supervisor
from edge.outputs.local_broker import LocalBroker
from edge.outputs.scada import scada_server
from edge.sources.drivers import Drivers
from edge.sources.source import Source
from edge.store import Store
from firmware_py.board.clock import Clock
from firmware_py.node import Node
from firmware_py.wire.commands import Command, ModelUpdate

log = logging.getLogger(__name__)

_RETRY_WRITE_S = 60
_STATES_AT_ONCE = 10  # All meters end their hour together, and all states at once take megabytes.


class Gateway:
    """The caller owns the clock: it calls `sample` with the time, and `exchange` in between.

    `time_s` is the gateway's time at the last sample, or None while its clock is not set.
    """

    def __init__(self, config: GatewayConfig) -> None:
        self.config = config
        self.time_s: int | None = None
        self._write_failed_s: int | None = None
        with ExitStack() as parts:
            self.store = parts.enter_context(closing(Store(config.store, config.outbox_limit)))
            self._drivers = parts.enter_context(closing(Drivers(config, self._own_sources())))
            self._supervisor = Supervisor(config, self._drivers.sources, self.store)
            self.meters = self._supervisor.meters
            self._clock = Clock(max(m.node.register.time_s or 0 for m in self.meters.values()))
            self._health = HealthReporter(self.meters, self.store, self._supervisor.nodes)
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

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def node(self, meter: str) -> Node:
        return self.meters[meter].node

    def sample(self, time_s: int, *, uptime_s: int | None = None, wait_s: float = 5.0) -> None:
        """Book the readings that have come, and ask the meters that are due.

        `time_s` is the wall clock. With `uptime_s`, a monotonic count, it may be unset or wrong.
        A simulation holds its time for up to `wait_s` while meters answer; in real time that
        is 0, and their answers are booked by the next call.
        """
        uptime_s = time_s if uptime_s is None else uptime_s
        self._clock.sync(uptime_s, time_s)
        self._supervisor.restart_rested(uptime_s)
        now_s = self._clock.now_s(uptime_s)
        was_unset, self.time_s = self.time_s is None, now_s
        if was_unset and now_s is not None:
            self._supervisor.each(lambda meter: meter.release(uptime_s, now_s))
        if not wait_s:
            self._collect(uptime_s)
        self._supervisor.each(lambda meter: meter.ask(now_s or uptime_s))
        self._drivers.poll(now_s or uptime_s, wait_s)
        if wait_s:
            self._collect(uptime_s)

    def exchange(self, *, wait_s: float = 0.0) -> None:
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

    def _own_sources(self) -> Mapping[str, Source]:
        """For a subclass that reads some meters itself, in place of their configured drivers."""
        return {}

    def _collect(self, uptime_s: int) -> None:
        time_s = self.time_s
        if time_s is None:
            self._supervisor.each(lambda meter: meter.hold(uptime_s))
        else:
            self._supervisor.each(lambda meter: meter.collect(time_s))

    def _obey(self, name: str, command: Command) -> None:
        meter = self.meters.get(name)
        if meter is None or meter.fault:
            log.warning("ignored a command for %r, which is no running meter here", name)
        elif isinstance(command, ModelUpdate) or not self._has_obeyed(meter, command):
            # A model is always answered: the bridge waits for it.
            self._supervisor.each(lambda meter: meter.obey(command), [meter])

    def _has_obeyed(self, meter: Meter, command: Command) -> bool:
        if unsaved := meter.unsaved_like(command):
            return unsaved[-1] == command
        return self.store.is_latest(meter.config.name, command)

    def _save(self, meters: list[Meter]) -> None:
        meters = [meter for meter in meters if not meter.fault]
        for first in range(0, len(meters), _STATES_AT_ONCE):
            group = meters[first : first + _STATES_AT_ONCE]
            try:
                self._write(group)
            except Exception:  # Nothing was written. One by one, the culprit alone is halted.
                self._supervisor.each(lambda meter: self._write([meter]), group)
        self.store.write()  # Acknowledgements free room, so they go in even if nothing else did.

    def _write(self, meters: list[Meter]) -> None:
        if self.store.write([meter.checkpoint() for meter in meters]):
            for meter in meters:
                meter.saved(self.time_s or 0)
        else:
            self._write_failed_s = self.time_s or 0
            self.store.count_lost(sum(meter.shed() for meter in meters))
