"""Thousands of devices in one process, each with its own TLS connection, password and outbox."""

import selectors
import ssl
import time
from collections import Counter, defaultdict

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.node import Node
from firmware_py.wire import envelopes
from firmware_py.wire.envelopes import ACKS, COMMANDS, HEALTH, MAX_BATCH, RECORDS, topic
from firmware_py.wire.health import Health, MeterHealth, encode_health
from firmware_py.wire.records import Hours
from hw_sim.homes.household import Household
from hw_sim.meters.dials import HomeDial
from models_export.export.packaging import shipped_model

_RESEND_S = 10
_PATIENCE_S = 1800


def record_a_home(seed, start_s, hours):
    """For each hour, the records that a real node gives on a simulated home."""
    models = [shipped_model("forecast"), shipped_model("end-use")]
    node = Node(Calendar(), 15, models=models)
    dial, by_hour = HomeDial(Household(seed), start_s, start_s // 86400), defaultdict(list)
    for time_s in range(start_s, start_s + hours * HOUR_S + 1, 15):
        by_hour[(time_s - start_s - 1) // HOUR_S] += node.read(time_s, dial(time_s))
    return [by_hour[hour] for hour in range(hours)]


class Device:
    """Like a gateway, it has one batch under way and sends it again ever less often."""

    def __init__(self, name, password, port, trust):
        self.name, self.outbox, self.subscribed = name, {}, False
        self.made, self.made_ml = Counter(), 0
        self.resend_at, self._unanswered = 0.0, 0
        self.client = client = Client(CallbackAPIVersion.VERSION2, name)
        client.username_pw_set(name, password)
        client.tls_set_context(trust)
        client.on_connect = lambda *_: client.subscribe(
            [(topic(name, ACKS), 0), (topic(name, COMMANDS), 0)]
        )
        client.on_subscribe = lambda *_: setattr(self, "subscribed", True)
        client.on_message = self._hear
        client.connect("127.0.0.1", port, keepalive=65535)

    def queue(self, records):
        for record in records:
            self.outbox[self.made.total()] = record
            self.made[type(record).__name__] += 1
            self.made_ml += record.volume_ml if isinstance(record, Hours) else 0

    def send(self):
        entries = [(n, "m", r.to_wire()) for n, r in list(self.outbox.items())[:MAX_BATCH]]
        self.resend_at = time.monotonic() + _RESEND_S * 2 ** min(self._unanswered, 4)
        self._unanswered += 1
        self._publish(RECORDS, envelopes.encode_batch(1, entries))

    def send_health(self):
        now_s = int(time.time())
        meters = {"m": MeterHealth(now_s, self.made_ml, 0, 0, 0, 0)}
        self._publish(HEALTH, encode_health(Health(now_s, len(self.outbox), 0, True, meters)))

    def _publish(self, channel, payload):
        self.client.publish(topic(self.name, channel), payload)
        while self.client.want_write():
            assert self.client.loop_write() == 0

    def _hear(self, _, __, message):
        if message.topic.endswith(ACKS):
            stored = [self.outbox.pop(n, None) for n in envelopes.decode_ack(message.payload)[1]]
            if any(stored):
                self.resend_at, self._unanswered = 0.0, 0


class Crowd:
    def __init__(self, passwords, port, ca_file):
        self._selector, self.devices = selectors.DefaultSelector(), []
        trust = ssl.create_default_context(cafile=ca_file)
        for name, password in passwords.items():
            device = Device(name, password, port, trust)
            self._selector.register(device.client.socket(), selectors.EVENT_READ, device)
            self.devices.append(device)
            self.listen(0)
        deadline = time.monotonic() + _PATIENCE_S
        while not all(device.subscribed for device in self.devices):
            assert time.monotonic() < deadline
            self.listen(0.1)

    def listen(self, wait_s):
        for key, _ in self._selector.select(wait_s):
            assert key.data.client.loop_read() == 0, f"{key.data.name} was disconnected"
            while key.fileobj.pending():
                key.data.client.loop_read()
            if key.data.client.want_write():
                key.data.client.loop_write()

    def deliver(self, at_once=None, halfway=lambda: None):
        """Until every outbox is empty. `at_once` limits how many devices are sending."""
        waiting = [device for device in self.devices if device.outbox]
        half, deadline = len(waiting) // 2, time.monotonic() + _PATIENCE_S
        while waiting:
            assert time.monotonic() < deadline, f"{len(waiting)} devices were never answered"
            for device in waiting[:at_once]:
                if time.monotonic() >= device.resend_at:
                    device.send()
            time.sleep(0.02)
            self.listen(0)
            waiting = [device for device in waiting if device.outbox]
            if len(waiting) <= half:
                half = -1
                halfway()

    def close(self):
        for device in self.devices:
            device.client.socket().close()
        self._selector.close()
