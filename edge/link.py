"""The link to the bridge: records and health go up, acknowledgements and commands down."""

import logging
import math
import queue
import threading
import time
from collections.abc import Iterator
from contextlib import suppress

from paho.mqtt.client import MQTTMessage, MQTTMessageInfo

from edge.config import BrokerConfig
from edge.mqtt_client import MqttClient, is_unsent
from edge.store import Store
from firmware_py.errors import MessageError
from firmware_py.wire import envelopes
from firmware_py.wire.commands import Command
from firmware_py.wire.envelopes import ACKS, COMMANDS, HEALTH, MAX_BATCH, RECORDS, topic
from firmware_py.wire.health import Health, encode_health

log = logging.getLogger(__name__)

_INBOX_MESSAGES = 8  # A roll-out brings a model for every meter at once. The rest wait in TCP.
_MAX_DOUBLINGS = 4


class Link:
    """One batch is under way at a time. `fresh` says that this connection has had no health yet."""

    def __init__(self, device: str, config: BrokerConfig, store: Store) -> None:
        self._device, self._timeout_s, self._store = device, config.timeout_s, store
        self._inbox: queue.Queue[tuple[bool, bytes]] = queue.Queue(_INBOX_MESSAGES)
        self._news = threading.Event()
        self._batch: MQTTMessageInfo | None = None
        self._awaited: set[int] = set()
        self._resend_at, self._unanswered = -math.inf, 0
        self.fresh, self.commands_heard = False, 0
        topics = [topic(device, ACKS), topic(device, COMMANDS)]
        will = topic(device, HEALTH), encode_health(None), False
        self._client = MqttClient(config, device, topics, self._hear, self._greet, will)

    @property
    def ready(self) -> bool:
        return self._client.ready

    @property
    def problem(self) -> str:
        silent = "the broker answers, but the bridge does not" if self._unanswered > 1 else ""
        return self._client.problem or silent

    def commands(self) -> Iterator[tuple[str, Command]]:
        """(meter, command) of each one since the last call. Acknowledgements go to the store."""
        self._news.clear()
        for _ in range(self._inbox.qsize()):
            is_ack, payload = self._inbox.get()
            try:
                if is_ack:
                    self._acknowledge(*envelopes.decode_ack(payload))
                else:
                    self.commands_heard += 1
                    yield envelopes.decode_command(payload)
            except MessageError as error:
                log.warning("ignored a message from the bridge: %s", error)

    def send_records(self) -> None:
        if not self.ready or time.monotonic() < self._resend_at or is_unsent(self._batch):
            return
        # While the bridge is away, one record is enough to learn when it is back.
        if entries := self._store.oldest(MAX_BATCH if self._unanswered < 2 else 1):
            wait_s = self._timeout_s * 2 ** min(self._unanswered, _MAX_DOUBLINGS)
            self._resend_at, self._unanswered = time.monotonic() + wait_s, self._unanswered + 1
            self._awaited = {sequence for sequence, _, _ in entries}
            batch = envelopes.encode_batch(self._store.id, entries)
            self._batch = self._client.publish(topic(self._device, RECORDS), batch)

    def send_health(self, health: Health) -> None:
        self.fresh = False
        self._client.publish(topic(self._device, HEALTH), encode_health(health))

    def wait(self, timeout_s: float) -> None:
        """Sleep until the bridge speaks."""
        if timeout_s > 0:
            self._news.wait(timeout_s)

    def close(self) -> None:
        self._client.close()

    def _acknowledge(self, store_id: int, sequences: list[int]) -> None:
        if store_id == self._store.id:
            self._store.acknowledge(sequences)
            # Were a repeated acknowledgement to release a batch, the repeats would multiply.
            if self._awaited.intersection(sequences):
                self._awaited, self._resend_at, self._unanswered = set(), -math.inf, 0

    def _greet(self) -> None:
        self._batch, self._resend_at, self._unanswered, self.fresh = None, -math.inf, 0, True
        self._news.set()

    def _hear(self, message: MQTTMessage) -> None:
        # A retained command may be months old, and would come again with every connection.
        if message.retain:
            return
        heard = message.topic.endswith(ACKS), bytes(message.payload)
        with suppress(queue.Full):  # What is not taken in time is asked for or sent again.
            self._inbox.put(heard, timeout=self._timeout_s)
        self._news.set()
