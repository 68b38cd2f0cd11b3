"""MQTT 3.1.1 at QoS 0, without I/O. The bridge's acknowledgement is the proof of delivery."""

from firmware_py.errors import MessageError
from firmware_py.hints import Callable

CONNACK, PUBLISH, SUBACK, PINGRESP = 2, 3, 9, 13
PING = b"\xc0\x00"
_MAX_HEAD_BYTES = 160


def connect(client: str, user: str, password: str, keepalive_s: int, will: list[bytes]) -> bytes:
    """A clean session. `will` is the topic and payload that announce a broken link."""
    texts = [client.encode()] + will + [user.encode(), password.encode()]
    head = _text(b"MQTT") + b"\x04\xc6" + keepalive_s.to_bytes(2, "big")
    return _packet(0x10, head + b"".join([_text(text) for text in texts]))


def subscribe(topics: list[bytes]) -> bytes:
    return _packet(0x82, b"\x00\x01" + b"".join([_text(topic) + b"\x00" for topic in topics]))


def publish(topic: bytes, payload: bytes) -> bytes:
    return _packet(PUBLISH << 4, _text(topic) + payload)


def _text(raw: bytes) -> bytes:
    return len(raw).to_bytes(2, "big") + raw


def _packet(first: int, body: bytes) -> bytes:
    head, size = [first], len(body)
    while size > 127:
        head.append(size & 127 | 128)
        size >>= 7
    return bytes(head + [size]) + body


class Parser:
    """Takes a broker's bytes in any pieces. It holds a packet's head, and never a payload.

    `on_control` gets (type, body). `on_payload` gets (topic, piece, its offset, the whole size).
    """

    def __init__(
        self,
        on_control: Callable[[int, bytes], None],
        on_payload: Callable[[bytes, bytes, int, int], None],
    ) -> None:
        self._on_control, self._on_payload = on_control, on_payload
        self._head = self._topic = b""
        self._offset = self._size = 0

    @property
    def is_mid_packet(self) -> bool:
        return bool(self._head) or self._offset < self._size

    def feed(self, data: bytes) -> None:
        start = 0
        while start < len(data):
            offset = self._offset
            piece = data[start : start + max(1, self._size - offset)]
            start += len(piece)
            if offset < self._size:
                self._offset += len(piece)
                self._on_payload(self._topic, piece, offset, self._size)
            else:
                self._head += piece
                self._read_head()

    def _read_head(self) -> None:
        head, size = self._head, 0
        for i in range(1, min(5, len(head))):
            size |= (head[i] & 127) << 7 * (i - 1)
            if head[i] < 128:
                self._read_body(head[0], size, head[i + 1 :])
                return
        if len(head) >= 5:
            raise MessageError("the broker sent a malformed length")

    def _read_body(self, first: int, size: int, body: bytes) -> None:
        topic_end = 2 + (int.from_bytes(body[:2], "big") if len(body) >= 2 else 0)
        is_publish = first >> 4 == PUBLISH
        needed = topic_end + (2 if first & 6 else 0) if is_publish else size
        if needed > min(size, _MAX_HEAD_BYTES):
            raise MessageError("the broker sent a malformed packet")
        if len(body) < needed:
            return
        self._head = b""
        if is_publish:
            self._topic, self._offset, self._size = body[2:topic_end], 0, size - needed
        else:
            self._on_control(first >> 4, body)
