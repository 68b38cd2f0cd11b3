"""A connection to an MQTT broker. It never blocks its caller, and it reconnects by itself."""

import logging
import math
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from edge.config import BrokerConfig
from edge.config_checks import trusting
from firmware_py.wire.codec import MAX_BYTES

log = logging.getLogger(__name__)

# In timeouts. By default a ping goes out every five minutes, which a metered link can afford.
_KEEPALIVE, _FIRST_RETRY, _LAST_RETRY = 60, 0.2, 12
_GOODBYE_S = 2.0


class MqttClient:
    """`listener` hears `topics`, and `greet` is called once they are subscribed to.

    Both run on the client's own thread. `will` is the topic, payload and retain flag of the
    message that says that this client is gone, whether it closed or died.
    """

    def __init__(
        self,
        config: BrokerConfig,
        client_id: str,
        topics: Sequence[str],
        listener: Callable[[MQTTMessage], None],
        greet: Callable[[], None] = lambda: None,
        will: tuple[str, bytes, bool] | None = None,
    ) -> None:
        self._topics, self._listener, self._greet, self._will = topics, listener, greet, will
        port = config.port or (8883 if config.ca_file else 1883)
        self._place = f"{config.host}:{port}"
        self.ready, self.problem = False, "connecting"
        self._client = client = Client(CallbackAPIVersion.VERSION2, client_id=client_id)
        if config.username or config.password:
            client.username_pw_set(config.username or client_id, config.password)
        if config.ca_file:
            client.tls_set_context(trusting(config.ca_file))
        if will:
            client.will_set(will[0], will[1], retain=will[2])
        delays: Any = (_FIRST_RETRY * config.timeout_s, _LAST_RETRY * config.timeout_s)
        client.reconnect_delay_set(*delays)
        client.connect_timeout = max(5.0, config.timeout_s)
        client.on_connect, client.on_subscribe = self._on_connect, self._on_subscribe
        client.on_connect_fail, client.on_disconnect = self._on_connect_fail, self._on_disconnect
        client.on_message = self._on_message
        client.connect_async(config.host, port, math.ceil(_KEEPALIVE * config.timeout_s))
        client.loop_start()

    def publish(self, topic: str, payload: bytes | str, retain: bool = False) -> MQTTMessageInfo:
        # QoS 0: a broker's acknowledgement proves nothing, and paho would queue copies offline.
        return self._client.publish(topic, payload, retain=retain)

    def close(self) -> None:
        if self.ready and self._will:
            self.publish(*self._will)
        self._client.on_disconnect = self._client.on_connect_fail = None
        self._client.disconnect()
        # paho joins its thread without a limit, and that may hang in a name lookup or handshake.
        stopper = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopper.start()
        stopper.join(_GOODBYE_S if self.ready else 0)
        self.ready = False

    def _on_connect(self, client: Client, _: Any, __: Any, reason: ReasonCode, *___: Any) -> None:
        if reason.is_failure:
            self._fail(f"refused: {reason}")
        elif self._topics:
            client.subscribe([(topic, 0) for topic in self._topics])
        else:
            self._on_subscribe(client, None, None, [])

    def _on_subscribe(
        self, _: Client, __: Any, ___: Any, reasons: list[ReasonCode], *____: Any
    ) -> None:
        log.info("connected to %s", self._place)
        self.ready, self.problem = True, ""
        for topic, reason in zip(self._topics, reasons, strict=False):
            if reason.is_failure:
                self._fail(f"may not subscribe to {topic}")
        self._greet()

    def _on_connect_fail(self, *_: Any) -> None:
        self._fail(f"cannot connect: {sys.exception()}")  # paho calls this in its except clause.

    def _on_disconnect(self, _: Client, __: Any, ___: Any, reason: ReasonCode, *____: Any) -> None:
        if self.ready or self.problem == "connecting":
            self._fail(f"connection lost: {reason}")
        self.ready = False

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        try:
            if len(message.payload) <= MAX_BYTES:
                self._listener(message)
        except Exception:  # It would end paho's thread, which would still say it is connected.
            log.exception("a message from %s could not be handled", self._place)

    def _fail(self, problem: str) -> None:
        if problem != self.problem:
            log.warning("%s: %s", self._place, problem)
        self.problem = problem


def is_unsent(message: MQTTMessageInfo | None) -> bool:
    """Whether the message still waits for room on the connection."""
    queued = message is not None and message.rc == MQTTErrorCode.MQTT_ERR_SUCCESS
    return bool(queued and message and not message.is_published())
