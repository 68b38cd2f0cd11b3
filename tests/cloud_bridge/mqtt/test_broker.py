import asyncio
import threading
from contextlib import closing

from amqtt.contexts import Action

from cloud_bridge.database.tables import HourRow
from cloud_bridge.mqtt.broker import EmbeddedBroker, OwnTopics
from firmware_py.wire.envelopes import decode_ack, encode_batch
from firmware_py.wire.records import Hours
from tests.cloud_bridge.fleets import Connection, Site, stored


def test_the_embedded_broker_holds_devices_to_their_passwords_and_topics(bridge):
    one, two = Site(bridge.database, "one"), Site(bridge.database, "two")
    for name, password in (("one", two.password), ("metercast.bridge", "guess"), (None, None)):
        with closing(Connection(bridge.mqtt_port, name, password)) as stranger:
            assert stranger.refused
    with closing(Connection(bridge.mqtt_port, "one", one.password)) as device:
        device.subscribe("metercast/v1/one/acks")
        for name, volume_ml in (("two", 666), ("one", 10)):
            batch = encode_batch(77, [(1, "m", Hours(0, 1, volume_ml, 0).to_wire())])
            device.client.publish(f"metercast/v1/{name}/records", batch)
        assert decode_ack(device.inbox.get(timeout=60)[1]) == (77, [1])
    assert stored(bridge.database, HourRow.volume_ml) == [10]


def test_no_message_is_lost_when_a_client_subscribes_during_its_delivery(monkeypatch):
    delivering, subscribed = threading.Event(), threading.Event()

    async def hold_delivery(_, *, action, **__):
        if action == Action.RECEIVE:
            delivering.set()
            await asyncio.to_thread(subscribed.wait, 60)
        return True

    monkeypatch.setattr(OwnTopics, "topic_filtering", hold_delivery)
    with (
        closing(EmbeddedBroker(0, lambda *_: True)) as broker,
        closing(Connection(broker.port, "one", "any")) as one,
        closing(Connection(broker.port, "two", "any")) as two,
    ):
        one.subscribe("news")
        two.subscribe("+")
        one.client.publish("news", b"for both")
        assert delivering.wait(60)
        two.subscribe("other")
        subscribed.set()
        assert one.inbox.get(timeout=20) == two.inbox.get(timeout=20) == ("news", b"for both")
