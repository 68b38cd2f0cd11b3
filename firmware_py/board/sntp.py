"""Asks a time server for UTC (RFC 4330), without waiting for the answer."""

import os
import socket

from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S

_UNIX_EPOCH_S = 2_208_988_800  # 1970, counted from 1900.
_PACKET_BYTES = 48
_TIMEOUT_S, _RETRY_S, _AGAIN_S = 3, 64, 6 * HOUR_S


class Sntp:
    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        self._socket: Any = None
        self._request = b""
        self._asked_s = self._ask_at_s = 0

    @property
    def is_busy(self) -> bool:
        return self._socket is not None

    def poll(self, uptime_s: int) -> int | None:
        """The UTC second, when an answer has just come."""
        utc_s = None
        try:
            if self._socket is None and uptime_s >= self._ask_at_s:
                self._ask(uptime_s)
            if self._socket is None:
                return None
            if uptime_s - self._asked_s <= _TIMEOUT_S:
                answer = self._socket.read(_PACKET_BYTES)
                if answer is None:
                    return None
                utc_s = time_in(answer, self._request)
        except OSError as error:
            print("no time from", self._host, error)
        if self._socket is not None:
            self._socket.close()
            self._socket = None
        self._ask_at_s = uptime_s + (_RETRY_S if utc_s is None else _AGAIN_S)
        # A delay of whole seconds is most likely this board's own, in getting to the answer.
        return utc_s and utc_s + uptime_s - self._asked_s

    def _ask(self, uptime_s: int) -> None:
        # The server echoes the transmit time, whose random half tells its answer from a forged one.
        self._request = b"\x23" + bytes(39) + uptime_s.to_bytes(4, "big") + os.urandom(4)
        address = socket.getaddrinfo(self._host, self._port, socket.AF_INET)[0][-1]
        self._socket, self._asked_s = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), uptime_s
        self._socket.setblocking(False)
        self._socket.connect(address)
        self._socket.send(self._request)


def time_in(answer: bytes, request: bytes) -> int | None:
    """None unless it answers this request, and comes from a server that is itself in sync."""
    if len(answer) < _PACKET_BYTES or answer[24:32] != request[40:]:
        return None
    if answer[0] & 7 != 4 or answer[0] >> 6 == 3 or not 0 < answer[1] < 16:
        return None
    return (int.from_bytes(answer[40:44], "big") - _UNIX_EPOCH_S) % 2**32  # NTP wraps in 2036.
