"""The bridge's MQTT client: it stores what comes in, acknowledges it and sends commands."""

import logging
import queue
import secrets
import ssl
import threading
import time
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from cloud_bridge import metrics
from cloud_bridge.credentials import digest
from cloud_bridge.database.connection import Database
from cloud_bridge.database.statements import limit_pauses
from cloud_bridge.fleet.dispatch import due_commands
from cloud_bridge.mqtt.ingest import FROZEN_S, Message, ingest_all
from cloud_bridge.repeating import Repeating
from cloud_bridge.settings import BrokerSettings
from firmware_py.errors import InputError, MessageError
from firmware_py.wire.codec import MAX_BYTES
from firmware_py.wire.envelopes import ACKS, COMMANDS, HEALTH, RECORDS, split_topic, topic

log = logging.getLogger(__name__)

_INBOX_LIMIT = 4000
_MESSAGES_AT_ONCE = 250
_IDLE_S = 0.25


class BridgeLink:
    """Links to one broker share its messages, so each further process adds to the ingest rate."""

    def __init__(self, database: Database, broker: BrokerSettings) -> None:
        self._database, self._broker = database, broker
        self._inbox: queue.Queue[Message] = queue.Queue(_INBOX_LIMIT)
        self.ready = threading.Event()
        # A clean session, or the broker would keep handing a dead worker its share.
        self._client = Client(CallbackAPIVersion.VERSION2, f"bridge.{secrets.token_hex(8)}")
        self._client.username_pw_set(broker.user, broker.password)
        if broker.ca_file:
            self._client.tls_set_context(_tls(broker.ca_file))
        self._client.reconnect_delay_set(1, 8)
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = self._on_connect_fail
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = lambda *_: self.ready.clear()
        self._client.on_message = self._on_message
        self._client.connect_async(broker.host, broker.port, keepalive=30)
        self._client.loop_start()
        self._threads = [
            Repeating("ingest", self._store, 0),
            Repeating("commands", self._send_commands, _IDLE_S),
        ]

    def close(self) -> None:
        for thread in self._threads:
            thread.close()
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, *___: Any) -> None:
        if reason.is_failure:
            log.error("the broker refused %s: %s", self._broker.user, reason)
            return
        # Mosquitto's access lists do not cover subscribing, and a device that joined the share
        # could starve the workers. So its name is one that devices cannot know.
        share = f"$share/{digest(self._broker.password)[:24]}/" if self._broker.shared else ""
        client.subscribe([(share + topic("+", channel), 0) for channel in (RECORDS, HEALTH)])

    def _on_connect_fail(self, *_: Any) -> None:
        hint = ", or its certificate is not from ca_file" if self._broker.ca_file else ""
        log.error("cannot reach the broker at %s:%d%s", self._broker.host, self._broker.port, hint)

    def _on_subscribe(
        self, _: Any, __: Any, ___: Any, reasons: list[ReasonCode], *more: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            log.error("the broker does not let %s read the devices' topics", self._broker.user)
        else:
            self.ready.set()

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        # An exception here would end paho's thread without a sign.
        if message.retain:
            return  # Old news, which would pass for a sign of life.
        try:
            device, channel = split_topic(message.topic)
            payload = bytes(message.payload[: MAX_BYTES + 1])  # Enough to be refused as too long.
            self._inbox.put_nowait(Message(device, channel, payload, int(time.time())))
        except (MessageError, UnicodeError):
            metrics.REJECTS.inc()
        except queue.Full:  # Never acknowledged, so the device sends it again.
            metrics.SHED.inc()

    def _store(self) -> None:
        messages = []
        with suppress(queue.Empty):
            messages.append(self._inbox.get(timeout=_IDLE_S))
            while len(messages) < _MESSAGES_AT_ONCE:
                messages.append(self._inbox.get_nowait())
        if messages:
            with metrics.INGEST_SECONDS.time():
                acks = ingest_all(self._database, messages)
            for device, ack in acks:
                self._client.publish(topic(device, ACKS), ack)

    def _send_commands(self) -> bool:
        if not self.ready.is_set():
            return False
        with self._database.write() as session:
            limit_pauses(session, FROZEN_S)
            commands = due_commands(session, int(time.time()))
        for device, subject, payload in commands:
            self._client.publish(topic(device, COMMANDS), payload)
            metrics.COMMANDS.labels(subject).inc()
        return bool(commands)


def _tls(ca_file: str) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise InputError(f"broker.ca_file {ca_file} is not a readable PEM certificate") from error
