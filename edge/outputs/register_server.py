"""A read-only Modbus server, on pymodbus's framing."""

import selectors
import socket
import struct
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from pymodbus.framer import FramerBase, FramerSocket
from pymodbus.pdu import DecodePDU

from firmware_py.errors import InputError

ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, DEVICE_FAILURE, NO_SUCH_UNIT = 1, 2, 3, 4, 11

# A unit's registers from address 0, or an exception code, or None to stay silent.
Registers = Callable[[int], Sequence[int] | int | None]

_READS = (3, 4)  # Holding and input registers are the same ones.
_MAX_COUNT = 125
_MAX_CLIENTS = 16


class Responder:
    """Turns the bytes of one connection's requests into those of the replies."""

    def __init__(self, framer: type[FramerBase], registers: Registers) -> None:
        self._framer, self._registers = framer(DecodePDU(is_server=True)), registers
        self._pending = b""

    def feed(self, received: bytes) -> bytes:
        self._pending += received
        replies = b""
        while True:
            used, unit, transaction, request = self._framer.decode(self._pending)
            if not used:
                if len(self._pending) > self._framer.MAX_SIZE:
                    self._pending = b""
                return replies
            self._pending = self._pending[used:]
            if request and (reply := self._answer(unit, request)):
                replies += self._framer.encode(reply, unit, transaction)

    def _answer(self, unit: int, request: bytes) -> bytes | None:
        function, registers = request[0], self._registers(unit)
        if registers is None:
            return None
        if isinstance(registers, int):
            return _refusal(function, registers)
        if function not in _READS:
            return _refusal(function, ILLEGAL_FUNCTION)
        address, count = struct.unpack(">HH", request[1:]) if len(request) == 5 else (0, 0)
        if not 1 <= count <= _MAX_COUNT:
            return _refusal(function, ILLEGAL_VALUE)
        if address + count > len(registers):
            return _refusal(function, ILLEGAL_ADDRESS)
        return struct.pack(f">BB{count}H", function, 2 * count, *registers[address:][:count])


@dataclass
class _Client:
    responder: Responder
    heard_at: float = field(default_factory=time.monotonic)


class TcpRegisterServer:
    """Serves on a thread until `close`. Port 0 takes a free port, which `port` then gives."""

    def __init__(self, host: str, port: int, registers: Registers) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._listener = socket.create_server((host, port), family=family)
        except (OSError, UnicodeError, TypeError) as error:
            raise InputError(f"cannot serve Modbus on {host}:{port}: {error}") from error
        self._listener.setblocking(False)
        self.port: int = self._listener.getsockname()[1]
        self._registers = registers
        self._clients: dict[socket.socket, _Client] = {}
        self._stop, self._stopped = socket.socketpair()
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._selector.register(self._stopped, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._serve, name="modbus server", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stop.close()
        self._thread.join()
        for connection in (*self._clients, self._listener, self._stopped):
            connection.close()
        self._selector.close()

    def _serve(self) -> None:
        while True:
            for key, _ in self._selector.select():
                if key.fileobj is self._stopped:
                    return
                if key.fileobj is self._listener:
                    with suppress(OSError):
                        self._accept()
                elif isinstance(key.fileobj, socket.socket) and key.fileobj in self._clients:
                    self._reply(key.fileobj)

    def _accept(self) -> None:
        connection, _ = self._listener.accept()
        if len(self._clients) >= _MAX_CLIENTS:  # Masters that lost power never say goodbye.
            self._drop(min(self._clients, key=lambda c: self._clients[c].heard_at))
        connection.setblocking(False)
        self._clients[connection] = _Client(Responder(FramerSocket, self._registers))
        self._selector.register(connection, selectors.EVENT_READ)

    def _reply(self, connection: socket.socket) -> None:
        client = self._clients[connection]
        client.heard_at = time.monotonic()
        with suppress(OSError):  # That includes a client which does not read its replies.
            if received := connection.recv(4096):
                connection.sendall(client.responder.feed(received))
                return
        self._drop(connection)

    def _drop(self, connection: socket.socket) -> None:
        self._selector.unregister(connection)
        del self._clients[connection]
        connection.close()


def _refusal(function: int, code: int) -> bytes:
    return bytes((function | 0x80, code))
