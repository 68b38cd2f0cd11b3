"""Starts each meter from the store, and keeps an error in one from stopping the others."""

import logging
from collections.abc import Callable, Iterable, Mapping

from edge.config import GatewayConfig
from edge.meters.meter import Meter
from edge.meters.nodes import NodeFactory
from edge.sources.source import Source
from edge.store import Store
from firmware_py.wire.commands import HistoryUpdate

log = logging.getLogger(__name__)

_REST_S = 60


class Supervisor:
    """A meter that raises is halted, and starts again from its last checkpoint a minute later.

    Its half-changed state is never stored. As after a power cut, it catches up from the dial.
    """

    def __init__(self, config: GatewayConfig, sources: Mapping[str, Source], store: Store) -> None:
        self._store = store
        self.nodes = NodeFactory(config.device, config.timezone, config.model_keys)
        self._restart_s: dict[Meter, int] = {}
        self._logged: dict[Meter, str] = {}
        self.meters: dict[str, Meter] = {}
        for each in config.meters:
            source = sources[each.name]
            self.meters[each.name] = Meter(each, source, self.nodes.node(each, source))
        for meter in self.meters.values():
            meter.alternate = self.meters.get(meter.config.alternate or "")
        self.each(self._restore)

    def each(self, work: Callable[[Meter], object], meters: Iterable[Meter] | None = None) -> None:
        for meter in self.meters.values() if meters is None else meters:
            try:
                work(meter)
            except Exception as error:
                self._halt(meter, error)

    def restart_rested(self, uptime_s: int) -> None:
        for meter in [meter for meter in self.meters.values() if meter.fault]:
            if uptime_s >= self._restart_s.setdefault(meter, uptime_s + _REST_S):
                del self._restart_s[meter]
                self.each(self._restart, [meter])

    def _restart(self, meter: Meter) -> None:
        self._renew(meter)
        self._restore(meter)

    def _restore(self, meter: Meter) -> None:
        try:
            for command in self._store.commands(meter.config.name):
                if not isinstance(command, HistoryUpdate):  # The state holds what that taught.
                    meter.node.receive(command)
            meter.restore(self._store.state(meter.config.name))
        except Exception:
            self._renew(meter)  # Or a half-restored total would be published.
            raise

    def _renew(self, meter: Meter) -> None:
        meter.begin(self.nodes.node(meter.config, meter.source))

    def _halt(self, meter: Meter, error: Exception) -> None:
        meter.halt(f"halted by {type(error).__name__}: {error}"[:200])
        if self._logged.get(meter) != meter.fault:  # Or one traceback would fill the log.
            self._logged[meter] = meter.fault
            log.error("%s is halted, and will be tried again", meter.config.name, exc_info=error)
