"""The gateway's MQTT connection. It never blocks, and it reconnects by itself."""

import logging
import threading
from collections import deque
from collections.abc import Iterator
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from edge.config import BrokerConfig
from firmware_py.wire.codec import MAX_BYTES
from firmware_py.wire.envelopes import ACKS, COMMANDS, RECORDS, split_topic, topic

log = logging.getLogger(__name__)

_INBOX_LIMIT = 512  # What overflows is asked for or sent again.


class Link:
    def __init__(self, device: str, config: BrokerConfig) -> None:
        self._device = device
        self._inbox: deque[MQTTMessage] = deque(maxlen=_INBOX_LIMIT)
        self._arrival = threading.Event()
        self.ready = False
        self._client = Client(CallbackAPIVersion.VERSION2, client_id=device)
        self._client.username_pw_set(device, config.password)
        self._client.reconnect_delay_set(1, 30)
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = self._on_disconnect
        self._client.on_message = self._on_message
        self._client.on_connect_fail = lambda *_: log.warning("cannot reach %s", config.host)
        self._client.connect_async(config.host, config.port, keepalive=30)
        self._client.loop_start()

    def send(self, batch: bytes) -> None:
        # QoS 0: the bridge's acknowledgement is the only proof, and paho would queue copies.
        self._client.publish(topic(self._device, RECORDS), batch)

    def wait(self, timeout_s: float) -> None:
        """Sleep until a message arrives."""
        self._arrival.wait(timeout_s)

    def received(self) -> Iterator[tuple[str, bytes]]:
        """(channel, payload) of each message since the last call."""
        self._arrival.clear()
        while self._inbox:
            message = self._inbox.popleft()
            yield split_topic(message.topic)[1], bytes(message.payload)

    def close(self) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, *___: Any) -> None:
        if reason.is_failure:
            log.warning("the broker refused %s: %s", self._device, reason)
        else:
            client.subscribe([(topic(self._device, channel), 0) for channel in (ACKS, COMMANDS)])

    def _on_subscribe(self, *_: Any) -> None:
        log.info("connected to the broker")
        self.ready = True
        self._arrival.set()

    def _on_disconnect(self, *_: Any) -> None:
        self.ready = False

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        # Nothing is parsed here: an exception would end paho's thread without a sign.
        if len(message.payload) <= MAX_BYTES:
            self._inbox.append(message)
            self._arrival.set()
