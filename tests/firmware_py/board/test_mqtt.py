"""amqtt's packet classes stand for the broker."""

import asyncio
from contextlib import suppress

import pytest
from amqtt.adapters import BufferReader
from amqtt.mqtt.connack import ConnackPacket
from amqtt.mqtt.connect import ConnectPacket
from amqtt.mqtt.pingresp import PingRespPacket
from amqtt.mqtt.publish import PublishPacket
from amqtt.mqtt.suback import SubackPacket
from amqtt.mqtt.subscribe import SubscribePacket
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.board import mqtt
from firmware_py.board.flash import Flash
from firmware_py.board.inbox import Inbox
from firmware_py.errors import MessageError
from firmware_py.wire.codec import MAX_BYTES

names = st.text("abé/_-9", min_size=1, max_size=60)
# Sizes on both sides of where the length takes another byte, and of where a message goes to flash.
payloads = st.builds(
    lambda seed, size: (seed * size)[:size],
    st.binary(min_size=1, max_size=7),
    st.integers(1, 140) | st.integers(1530, 1540) | st.integers(16_250, 16_400),
)
CONTROLS = {
    (mqtt.CONNACK, b"\x00\x05"): ConnackPacket.build(0, 5),
    (mqtt.SUBACK, b"\x00\x01\x00\x80"): SubackPacket.build(1, [0, 128]),
    (mqtt.PINGRESP, b""): PingRespPacket(),
}


def decoded(kind, raw):
    return asyncio.run(kind.from_stream(BufferReader(raw)))


def published(topic, payload, qos=0):
    return bytes(
        PublishPacket.build(topic, payload, 7 if qos else None, False, qos, False).to_bytes()
    )


def parser_into(heard, folder):
    inbox = Inbox(
        Flash(str(folder)), lambda topic, span: heard.append((topic.decode(), span.read()))
    )
    return mqtt.Parser(lambda *control: heard.append(control), inbox.take)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("flash")


@given(names, payloads)
def test_a_broker_reads_what_is_published(topic, payload):
    packet = decoded(PublishPacket, mqtt.publish(topic.encode(), payload))
    assert (packet.topic_name, packet.data, packet.qos) == (topic, payload, 0)
    assert not packet.retain_flag


@given(names, names, names, st.integers(0, 65535), names, st.binary(min_size=1))
def test_a_broker_reads_the_login_and_the_will(client, user, password, keepalive_s, topic, will):
    raw = mqtt.connect(client, user, password, keepalive_s, [topic.encode(), will])
    packet = decoded(ConnectPacket, raw)
    assert (packet.client_id, packet.username, packet.password) == (client, user, password)
    assert (packet.keep_alive, packet.will_topic, packet.will_message) == (keepalive_s, topic, will)
    assert packet.clean_session_flag
    assert not packet.will_retain_flag


@given(st.lists(names, min_size=1, max_size=4))
def test_a_broker_reads_the_subscription(topics):
    packet = decoded(SubscribePacket, mqtt.subscribe([topic.encode() for topic in topics]))
    assert packet.payload.topics == [(topic, 0) for topic in topics]


@given(
    st.lists(st.sampled_from(list(CONTROLS)) | st.tuples(names, payloads), max_size=6),
    st.sampled_from([1, 2, 7, 256, 10**6]),
    st.integers(0, 1),
)
def test_packets_come_out_the_same_however_they_are_cut(folder, packets, piece_bytes, qos):
    stream = b"".join(
        CONTROLS[p].to_bytes() if p in CONTROLS else published(*p, qos) for p in packets
    )
    heard = []
    parser = parser_into(heard, folder)
    for start in range(0, len(stream), piece_bytes):
        parser.feed(stream[start : start + piece_bytes])
    assert heard == packets
    assert not parser.is_mid_packet
    assert not list(folder.iterdir())


@given(st.binary(max_size=300))
def test_noise_is_refused_or_framed_and_never_held(noise):
    pieces = []
    parser = mqtt.Parser(lambda *_: None, lambda *piece: pieces.append(piece))
    with suppress(MessageError):
        parser.feed(noise)
    assert len(parser._head) <= 165
    assert all(offset + len(piece) <= size for _, piece, offset, size in pieces)


@pytest.mark.parametrize(
    "head", [b"\x30\xff\xff\xff\xff", b"\x20\xff\x7f", b"\x30\xff\x7f\x10\x00", b"\x30\x03\x00\x09"]
)
def test_an_impossible_packet_is_refused_at_its_head(head, folder):
    with pytest.raises(MessageError):
        parser_into([], folder).feed(head)


def test_an_oversized_message_is_skipped_without_a_write(folder, capsys):
    heard, flash = [], Flash(str(folder))
    inbox = Inbox(flash, lambda _, span: heard.append(span.read()))
    mqtt.Parser(print, inbox.take).feed(
        published("a", bytes(MAX_BYTES + 1)) + published("a", b"next")
    )
    assert (heard, flash.written_bytes) == ([b"next"], 0)
    assert "more than the limit" in capsys.readouterr().out
