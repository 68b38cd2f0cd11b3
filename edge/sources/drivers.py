"""Opens each meter's source, and holds the lines and topics that several of them share."""

import time
from collections import defaultdict
from collections.abc import Mapping
from contextlib import ExitStack, closing
from zoneinfo import ZoneInfo

from paho.mqtt.client import MQTTMessage, topic_matches_sub

from edge.config import GatewayConfig, MeterConfig
from edge.sources.modbus import Line, ModbusSource
from edge.sources.pulses import GpioContact, PulseSource
from edge.sources.source import Source
from edge.sources.topics import PlainSource, TopicSource, WmbusSource


class Drivers:
    """`given` replaces the configured sources of the meters that it names."""

    def __init__(self, config: GatewayConfig, given: Mapping[str, Source]) -> None:
        self._zone = ZoneInfo(config.timezone)
        self._lines: dict[str, Line] = {}
        self.sources: dict[str, Source] = {}
        with ExitStack() as parts:
            for meter in config.meters:
                source = given.get(meter.name) or self._open(meter, parts)
                self.sources[meter.name] = parts.enter_context(closing(source))
            self._parts = parts.pop_all()
        listeners = defaultdict(list)
        for source in self.sources.values():
            if isinstance(source, TopicSource):
                listeners[source.topic].append(source)
        self.topics = list(listeners)
        self._exact = dict(listeners)
        self._filters = {t: self._exact.pop(t) for t in self.topics if "+" in t or "#" in t}

    def poll(self, time_s: int, wait_s: float) -> None:
        """Set the Modbus lines going, and give them up to `wait_s` to finish."""
        for line in self._lines.values():
            line.poll(time_s)
        if wait_s and self._lines:
            deadline = time.monotonic() + wait_s
            for line in self._lines.values():
                line.wait(max(0, deadline - time.monotonic()))

    def hear(self, message: MQTTMessage) -> None:
        sources = list(self._exact.get(message.topic, ()))
        for pattern, listeners in self._filters.items():
            if topic_matches_sub(pattern, message.topic):
                sources += listeners
        for source in sources:
            source.hear(bytes(message.payload), message.retain)

    def close(self) -> None:
        self._parts.close()

    def _open(self, meter: MeterConfig, parts: ExitStack) -> Source:
        if modbus := meter.modbus:
            if modbus.line not in self._lines:
                self._lines[modbus.line] = parts.enter_context(closing(Line(modbus)))
            return ModbusSource(modbus, self._lines[modbus.line])
        if meter.gpio:
            return PulseSource(meter.gpio, GpioContact(meter.gpio))
        if meter.wmbus:
            return WmbusSource(meter.wmbus, meter.interval_s)
        assert meter.mqtt, "the configuration gives every meter a source"
        return PlainSource(meter.mqtt, meter.interval_s, self._zone)
