"""The connection to the broker. Each wait has a deadline, and only a name's look-up blocks."""

import errno
import select
import socket

import tls

from firmware_py.board import mqtt
from firmware_py.errors import MessageError
from firmware_py.hints import Any, Callable
from firmware_py.wire.envelopes import ACKS, COMMANDS, HEALTH, topic
from firmware_py.wire.health import encode_health

TIMEOUT_S = 30
_KEEPALIVE_S, _PING_AFTER_S = 300, 240
_FIRST_RETRY_S, _LAST_RETRY_S = 5, 300
_READS_AT_ONCE = 16  # So that a flood cannot hold up sampling.


class Link:
    """`on_payload` is the parser's. `on_ready` is called after each subscription."""

    def __init__(
        self,
        settings: dict[str, Any],
        on_ready: Callable[[], None],
        on_payload: Callable[[bytes, bytes, int, int], None],
    ) -> None:
        self._device, self._broker = settings["device"], settings["broker"]
        self._on_ready, self._on_payload = on_ready, on_payload
        self._buffer = bytearray(256)
        self._context = _trusting(self._broker["ca"]) if self._broker["ca"] else None
        self._socket: Any = None
        self._stream: Any = None  # Set once the socket has connected.
        self._unsent = b""
        self._retry_s = _FIRST_RETRY_S
        self._uptime_s = self._heard_s = self._ping_at_s = self._retry_at_s = 0
        self._is_asking = self.is_ready = False

    @property
    def is_busy(self) -> bool:
        """Whether the broker owes an answer, or has yet to take what was sent."""
        if self._socket is None:
            return False
        return self._is_asking or bool(self._unsent) or self._parser.is_mid_packet

    def topic(self, channel: str) -> bytes:
        return topic(self._device, channel).encode()

    def publish(self, channel: str, payload: bytes) -> None:
        self._unsent += mqtt.publish(self.topic(channel), payload)

    def poll(self, uptime_s: int) -> None:
        if not self.is_busy:
            self._heard_s = uptime_s
        self._uptime_s = uptime_s
        if self._socket is None and uptime_s < self._retry_at_s:
            return
        for _ in range(_READS_AT_ONCE):
            try:
                size = self._exchange()
            except (OSError, ValueError) as error:  # A refused certificate is a ValueError.
                self.drop(error)
                return
            if not size:
                break
            self._heard_s = uptime_s
            try:  # Apart, so that a fault of the flash is not taken for one of the network.
                self._parser.feed(bytes(self._buffer[:size]))
            except MessageError as error:
                self.drop(error)
                return
        if uptime_s - self._heard_s > TIMEOUT_S:
            self.drop("no answer")
        elif self.is_ready and uptime_s >= self._ping_at_s and not self._unsent:
            # Not sooner: TLS must be given the same bytes again after a write that would block.
            self._ask(mqtt.PING)

    def drop(self, reason: object) -> None:
        print("link down:", str(reason).strip())
        for stream in (self._stream, self._socket):
            if stream is not None:
                stream.close()
        self._socket = self._stream = None
        self.is_ready, self._retry_at_s = False, self._uptime_s + self._retry_s
        self._retry_s = min(2 * self._retry_s, _LAST_RETRY_S)

    def _exchange(self) -> int:
        """Write what can be written, and return how many bytes were read."""
        if self._socket is None:
            self._open()
        if self._stream is None and not self._has_connected():
            return 0
        if self._unsent:
            self._unsent = self._unsent[self._stream.write(self._unsent) or 0 :]
        size = self._stream.readinto(self._buffer)
        if size == 0:
            raise OSError("the broker closed the connection")
        return size or 0

    def _open(self) -> None:
        broker = self._broker
        self._parser, self._unsent = mqtt.Parser(self._on_control, self._on_payload), b""
        will = [self.topic(HEALTH), encode_health(None)]
        self._ask(
            mqtt.connect(self._device, broker["user"], broker["password"], _KEEPALIVE_S, will)
        )
        found = socket.getaddrinfo(broker["host"], broker["port"], socket.AF_INET)
        self._socket = socket.socket()
        self._socket.setblocking(False)
        try:
            self._socket.connect(found[0][-1])
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise

    def _has_connected(self) -> bool:
        """Or has failed to, which the first write then tells."""
        poller = select.poll()
        poller.register(self._socket, select.POLLOUT)
        if not poller.poll(0):
            return False
        self._stream = self._socket
        if self._context:
            self._stream = self._context.wrap_socket(
                self._socket, server_hostname=self._broker["host"], do_handshake_on_connect=False
            )
        return True

    def _ask(self, packet: bytes) -> None:
        self._is_asking, self._ping_at_s = True, self._uptime_s + _PING_AFTER_S
        self._unsent += packet

    def _on_control(self, kind: int, body: bytes) -> None:
        self._is_asking = False
        if kind == mqtt.CONNACK and body[1:] == b"\x00":
            self._ask(mqtt.subscribe([self.topic(ACKS), self.topic(COMMANDS)]))
        elif kind == mqtt.CONNACK:
            raise MessageError("the broker refused the device. Check its name and password.")
        elif kind == mqtt.SUBACK and b"\x80" not in body[2:]:
            self.is_ready, self._retry_s = True, _FIRST_RETRY_S
            self._on_ready()
        elif kind != mqtt.PINGRESP:
            raise MessageError("the broker refused the device its topics")


def _trusting(authority_der: bytes) -> Any:
    context = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
    context.verify_mode = tls.CERT_REQUIRED  # MicroPython checks nothing unless it is told to.
    context.load_verify_locations(authority_der)
    return context
