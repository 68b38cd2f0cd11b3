"""The bridge's MQTT client: it stores batches, acknowledges them and offers models."""

import logging
import queue
import threading
import time
from contextlib import suppress

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from cloud_bridge.database.connection import Database
from cloud_bridge.fleet.rollout import due_offers
from cloud_bridge.mqtt.ingest import ingest
from firmware_py.wire.envelopes import ACKS, RECORDS, split_topic, topic

log = logging.getLogger(__name__)

_INBOX_LIMIT = 1000
_OFFER_EVERY_S = 0.5


class BridgeLink:
    def __init__(self, database: Database, host: str, port: int, user: str, password: str) -> None:
        self._database = database
        self._inbox: queue.Queue[MQTTMessage | None] = queue.Queue(_INBOX_LIMIT)
        self.ready = threading.Event()
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.username_pw_set(user, password)
        self._client.on_connect = lambda client, *_: client.subscribe(topic("+", RECORDS))
        self._client.on_subscribe = lambda *_: self.ready.set()
        self._client.on_disconnect = lambda *_: self.ready.clear()
        self._client.on_message = lambda _, __, message: self._enqueue(message)
        self._client.connect_async(host, port)
        self._client.loop_start()
        self._worker = threading.Thread(target=self._work, name="ingest", daemon=True)
        self._worker.start()

    def close(self) -> None:
        self._inbox.put(None)
        self._worker.join()
        self._client.disconnect()
        self._client.loop_stop()

    def _enqueue(self, message: MQTTMessage) -> None:
        with suppress(queue.Full):  # Never acknowledged, so the device sends it again.
            self._inbox.put_nowait(message)

    def _work(self) -> None:
        offer_at = 0.0
        while True:
            try:
                if time.monotonic() >= offer_at:
                    offer_at = time.monotonic() + _OFFER_EVERY_S
                    self._offer_models()
                message = self._inbox.get(timeout=_OFFER_EVERY_S)
                if message is None:
                    return
                self._store(message)
            except queue.Empty:
                continue
            except Exception:  # A full disk must not end ingest for good.
                log.exception("ingest failed; the devices will send again")

    def _store(self, message: MQTTMessage) -> None:
        device, _ = split_topic(message.topic)
        if acknowledgement := ingest(self._database, device, bytes(message.payload)):
            self._client.publish(topic(device, ACKS), acknowledgement)

    def _offer_models(self) -> None:
        with self._database.write() as session:
            offers = due_offers(session, int(time.time()))
        for name, payload in offers:
            self._client.publish(name, payload)
