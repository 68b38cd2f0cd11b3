"""The network between a gateway and its broker, which can fail, hang and muddle messages."""

import select
import socket
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from random import Random
from typing import Literal

from firmware_py.wire.envelopes import COMMANDS, HEALTH, RECORDS

Condition = Literal["up", "down", "hung", "unruly"]

_PUBLISH = 0x30
_POLL_S = 0.02


class Relay:
    """A TCP relay for one MQTT client that publishes at QoS 0.

    A connection that has hung stays hung, as when a router has forgotten it. The bridge's own
    commands are withheld, so that a scenario decides what the gateway is told.
    """

    def __init__(self, broker_port: int, seed: int) -> None:
        self.condition: Condition = "up"
        self.batches: list[bytes] = []
        self.health: list[bytes] = []
        self.muddled = self.bytes_up = 0
        self._broker_port, self._rng = broker_port, Random(seed)
        self._injected: deque[bytes] = deque()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port: int = self._listener.getsockname()[1]
        self._closed = False
        self._thread = threading.Thread(target=self._serve, name="relay", daemon=True)
        self._thread.start()

    def inject(self, topic: str, payload: bytes) -> None:
        """Deliver a message to the gateway as if the broker had."""
        body = len(topic).to_bytes(2) + topic.encode() + payload
        length, rest = bytearray(), len(body)
        while rest:
            rest, digit = divmod(rest, 128)
            length.append(digit | (0x80 if rest else 0))
        self._injected.append(bytes([_PUBLISH]) + length + body)

    def close(self) -> None:
        self._closed = True
        self._thread.join()
        self._listener.close()

    def _serve(self) -> None:
        while not self._closed:
            if select.select([self._listener], [], [], _POLL_S)[0]:
                with suppress(OSError), self._listener.accept()[0] as gateway:
                    if self.condition != "down":
                        with socket.create_connection(("127.0.0.1", self._broker_port)) as broker:
                            self._carry(gateway, broker)

    def _carry(self, gateway: socket.socket, broker: socket.socket) -> None:
        other = {gateway: broker, broker: gateway}
        streams = {end: bytearray() for end in other}
        held_back = {end: bytearray() for end in other}
        for end in other:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while not self._closed and self.condition != "down":
            ready = select.select(list(other), [], [], _POLL_S)[0]
            if self.condition == "hung":
                self._swallow(gateway)
                return
            while self._injected:
                gateway.sendall(self._injected.popleft())
            for end in ready:
                if not (received := end.recv(65536)):
                    return
                streams[end] += received
                self.bytes_up += len(received) if end is gateway else 0
                for packet, body in _packets(streams[end]):
                    other[end].sendall(self._passed(packet, body, held_back[end]))

    def _swallow(self, gateway: socket.socket) -> None:
        while not self._closed:
            if select.select([gateway], [], [], _POLL_S)[0] and not gateway.recv(65536):
                return

    def _passed(self, packet: bytes, body: bytes, held_back: bytearray) -> bytes:
        if packet[0] & 0xF0 != _PUBLISH:
            return packet
        topic_end = 2 + int.from_bytes(body[:2])
        channel, payload = body[2:topic_end].decode().rpartition("/")[2], body[topic_end:]
        if channel == COMMANDS:
            return b""
        if channel in (RECORDS, HEALTH):
            (self.batches if channel == RECORDS else self.health).append(payload)
        fate = self._rng.choice(("pass", "drop", "repeat", "delay"))
        if self.condition != "unruly" or fate == "pass":
            passed = packet + held_back
            held_back.clear()
            return passed
        self.muddled += 1
        if fate == "delay":
            held_back += packet
        return 2 * packet if fate == "repeat" else b""


def _packets(stream: bytearray) -> Iterator[tuple[bytes, bytes]]:
    """Takes each whole packet off the stream: (all of it, what follows its fixed header)."""
    while True:
        last = next((i for i, byte in enumerate(stream[1:5], 1) if byte < 0x80), None)
        if last is None:
            return
        end = last + 1 + sum((byte & 0x7F) << 7 * i for i, byte in enumerate(stream[1 : last + 1]))
        if len(stream) < end:
            return
        packet = bytes(stream[:end])
        del stream[:end]
        yield packet, packet[last + 1 :]
