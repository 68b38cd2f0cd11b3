"""Devices for tests: one that hands its records to ingest, and one on a real broker."""

import itertools
import queue
import threading

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion
from sqlalchemy import select

from cloud_bridge.fleet.devices import enrol, meter_at
from cloud_bridge.fleet.dispatch import due_commands
from cloud_bridge.mqtt.ingest import Message, ingest_all
from firmware_py.wire.envelopes import HEALTH, MAX_BATCH, RECORDS, decode_command, encode_batch
from firmware_py.wire.health import Health, MeterHealth, encode_health
from firmware_py.wire.records import Forecast, Hours

HOUR, DAY = 3600, 86400
MONDAY = 1_704_067_200  # 2024-01-01 00:00 UTC


class Site:
    """An enrolled device with the one meter "m"."""

    def __init__(self, database, name, timezone="UTC", **enrolment):
        self.database, self.name, self.store = database, name, 77
        self._numbers = itertools.count()
        with database.write() as session:
            self.password = enrol(session, name, timezone, **enrolment)
            self.meter = meter_at(session, f"{name}/m")

    def send(self, *records, received_s=0):
        entries = [(next(self._numbers), "m", record.to_wire()) for record in records]
        batches = [entries[i : i + MAX_BATCH] for i in range(0, len(entries), MAX_BATCH)]
        messages = [
            Message(self.name, RECORDS, encode_batch(self.store, b), received_s) for b in batches
        ]
        assert len(ingest_all(self.database, messages)) == len(batches)

    def measure(self, start_s, volumes_ml):
        """None is an hour that the device does not report."""
        hours = [(start_s + i * HOUR, ml) for i, ml in enumerate(volumes_ml) if ml is not None]
        self.send(*(Hours(hour_s, 1, int(ml), 0) for hour_s, ml in hours))

    def report_health(
        self, runs_onnx=True, forecast_version=0, time_s=MONDAY, received_s=MONDAY, keys=()
    ):
        meters = {"m": MeterHealth(time_s, 5000, 60, 0, forecast_version, 0)}
        self._on_health(
            Health(time_s, 3, 1, runs_onnx, meters, [int(key[-8:], 16) for key in keys]), received_s
        )

    def drop_off(self, received_s=MONDAY):
        self._on_health(None, received_s)

    def _on_health(self, health, received_s):
        ingest_all(self.database, [Message(self.name, HEALTH, encode_health(health), received_s)])


def ingest(database, device, payload):
    """The acknowledgement of one batch, if it gets one."""
    return dict(ingest_all(database, [Message(device, RECORDS, payload, 0)])).get(device)


def flat_forecast(start_s, ml, version=0, shares=None):
    return Forecast(
        start_s, [ml] * 24, [ml * 9 // 10] * 24, [ml * 11 // 10] * 24, shares or {}, version
    )


def commands(database, now_s=MONDAY, kind=object):
    """(device, command) of what the bridge would publish now."""
    with database.write() as session:
        sent = [(c.device, decode_command(c.payload)[1]) for c in due_commands(session, now_s)]
    return [(device, command) for device, command in sent if isinstance(command, kind)]


def stored(database, *columns):
    with database.read() as session:
        rows = session.execute(select(*columns).order_by(*columns)).all()
    return [row[0] if len(columns) == 1 else tuple(row) for row in rows]


class Connection:
    """An MQTT client. `refused` says whether the broker turned it away."""

    def __init__(self, port, name, password, ca_file=None, client_id=""):
        self.inbox, self._answered = queue.Queue(), threading.Event()
        self.client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        if name:
            self.client.username_pw_set(name, password)
        if ca_file:
            self.client.tls_set(str(ca_file))
        self.client.on_connect = self.client.on_subscribe = lambda *_: self._answered.set()
        self.client.on_disconnect = lambda *_: self._answered.set()
        self.client.on_message = lambda _, __, m: self.inbox.put((m.topic, m.payload))
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()
        assert self._answered.wait(60)
        self.refused = not self.client.is_connected()

    def subscribe(self, topic):
        self._answered.clear()
        self.client.subscribe(topic)
        assert self._answered.wait(60)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()
