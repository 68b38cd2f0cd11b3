"""One node for each meter, between its source, the store and the link."""

import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from edge.config import GatewayConfig, MeterConfig
from edge.link import Link
from edge.runner.folder import onnx_opener, shipped_model
from edge.sources.modbus import ModbusSource
from edge.sources.source import Source
from edge.store import Store
from firmware_py.errors import MessageError
from firmware_py.local_time import DAY_S, Calendar, tabulate_offsets
from firmware_py.model.admission import Admission
from firmware_py.model.bundle import END_USE, FORECAST
from firmware_py.model.signature import parse_key
from firmware_py.node import Node
from firmware_py.wire import envelopes
from firmware_py.wire.commands import Command
from firmware_py.wire.records import ModelReport, Record

log = logging.getLogger(__name__)

_RESEND_S = 5.0
_YEAR_S = 366 * DAY_S


@dataclass
class _Meter:
    config: MeterConfig
    source: Source
    node: Node
    due_s: int = 0
    unsaved: list[Record] = field(default_factory=list)


class Gateway:
    """The caller owns the clock: it calls `sample` with the time, and `exchange` in between.

    `sources` replaces the configured drivers of the meters that it names.
    """

    def __init__(self, config: GatewayConfig, sources: Mapping[str, Source] | None = None) -> None:
        self._config = config
        self.store = Store(config.store, config.outbox_limit)
        calendar = _calendar(ZoneInfo(config.timezone))
        self._meters = {}
        for meter in config.meters:
            source = (sources or {}).get(meter.name) or ModbusSource(meter.modbus)
            self._meters[meter.name] = _Meter(meter, source, self._node(meter, source, calendar))
        self._link = Link(config.device, config.broker)
        self._resend_at = 0.0

    def node(self, meter: str) -> Node:
        return self._meters[meter].node

    def sample(self, time_s: int) -> None:
        """Read the meters that are due."""
        for meter in self._meters.values():
            if time_s >= meter.due_s:
                interval_s = meter.config.interval_s
                meter.due_s = time_s - time_s % interval_s + interval_s
                meter.unsaved += meter.node.read(time_s, meter.source.read())

    def exchange(self, wait_s: float = 0.0) -> None:
        """Act on the bridge's messages, store what is new, and send the oldest records.

        Then sleep for `wait_s`, or until the bridge speaks again.
        """
        for channel, payload in self._link.received():
            try:
                if channel == envelopes.ACKS:
                    self._acknowledge(*envelopes.decode_ack(payload))
                else:
                    self._obey(*envelopes.decode_command(payload))
            except MessageError as error:
                log.warning("ignored a message on %s: %s", channel, error)
        self._checkpoint([meter for meter in self._meters.values() if meter.unsaved])
        if self._link.ready and time.monotonic() >= self._resend_at:
            entries = self.store.oldest()
            if entries:
                self._link.send(envelopes.encode_batch(self.store.id, entries))
                self._resend_at = time.monotonic() + _RESEND_S
        self._link.wait(wait_s)

    def close(self) -> None:
        self._checkpoint(list(self._meters.values()))
        self._link.close()
        self.store.close()
        for meter in self._meters.values():
            meter.source.close()

    def _node(self, meter: MeterConfig, source: Source, calendar: Calendar) -> Node:
        keys = [parse_key(key) for key in self._config.model_keys]
        node = Node(
            calendar,
            meter.interval_s,
            [shipped_model(FORECAST), shipped_model(END_USE)],
            Admission(keys, f"{self._config.device}/{meter.name}", onnx_opener()),
            meter.max_flow_ml_per_s,
            source.modulus_ml,
        )
        for command in self.store.commands(meter.name):
            node.receive(command)
        if state := self.store.state(meter.name):
            node.restore(state)
        return node

    def _acknowledge(self, store_id: int, sequences: list[int]) -> None:
        if store_id == self.store.id:
            self.store.acknowledge(sequences)
            self._resend_at = 0.0

    def _obey(self, name: str, command: Command) -> None:
        if name not in self._meters:
            raise MessageError(f"there is no meter {name!r} here")
        meter = self._meters[name]
        records = meter.node.receive(command)
        meter.unsaved += records
        refusals = [r.refusal for r in records if isinstance(r, ModelReport) and r.refusal]
        if refusals:
            log.warning("%s refused a model: %s", name, refusals[0])
        else:
            self.store.keep(name, command)

    def _checkpoint(self, meters: list[_Meter]) -> None:
        for meter in meters:
            self.store.save(meter.config.name, meter.node.state(), meter.unsaved)
            meter.unsaved.clear()
        self.store.commit()


def _calendar(zone: ZoneInfo) -> Calendar:
    def offset_at(time_s: int) -> int:
        return int(
            (datetime.fromtimestamp(time_s, zone).utcoffset() or timedelta()).total_seconds()
        )

    now_s = int(time.time())
    return Calendar(tabulate_offsets(offset_at, now_s - 10 * _YEAR_S, now_s + 20 * _YEAR_S))
