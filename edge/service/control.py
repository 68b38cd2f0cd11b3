"""A Unix socket beside the store, through which commands reach a running gateway.

Asking costs the flash nothing, and only the gateway's own user and root may.
"""

import json
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from firmware_py.errors import InputError

Message = dict[str, Any]

_MAX_PATH_BYTES = 100
_MAX_REQUEST_BYTES = 1024
_CLIENT_S, _SERVER_S = 0.2, 30.0  # How long each is waited for.


class NotRunning(Exception):
    pass


class ControlSocket:
    """Make it while holding the store, which proves that a socket left there is a dead one's."""

    def __init__(self, store: Path, answer: Callable[[Message], Message]) -> None:
        self._path, self._answer = _socket_path(store), answer
        self._path.unlink(missing_ok=True)
        self._listener = socket.socket(socket.AF_UNIX)
        with _address(self._path) as address:
            self._listener.bind(address)
        self._path.chmod(0o600)
        self._listener.listen()
        self._listener.setblocking(False)

    def serve(self) -> None:
        """Answer one caller, if one is waiting."""
        with suppress(OSError, ValueError), self._listener.accept()[0] as connection:
            connection.settimeout(_CLIENT_S)
            request = json.loads(connection.recv(_MAX_REQUEST_BYTES))
            try:
                reply = self._answer(request if isinstance(request, dict) else {})
            except InputError as error:
                reply = {"error": str(error)}
            connection.sendall(json.dumps(reply).encode())

    def close(self) -> None:
        self._listener.close()
        self._path.unlink(missing_ok=True)


def ask(store: Path, request: Message) -> Message:
    path = _socket_path(store)
    try:
        with socket.socket(socket.AF_UNIX) as connection, _address(path) as address:
            connection.settimeout(_SERVER_S)
            connection.connect(address)
            connection.sendall(json.dumps(request).encode())
            reply: Message = json.loads(b"".join(iter(lambda: connection.recv(65536), b"")))
    except (FileNotFoundError, ConnectionRefusedError) as error:
        raise NotRunning(f"no gateway is running on {store}") from error
    except PermissionError as error:
        raise InputError(f"{path}: only the gateway's own user and root may ask it") from error
    except (OSError, ValueError) as error:
        raise NotRunning(f"the gateway on {store} does not answer") from error
    if "error" in reply:
        raise InputError(reply["error"])
    return reply


def _socket_path(store: Path) -> Path:
    return store.with_name(f"{store.name}.sock")


@contextmanager
def _address(path: Path) -> Iterator[str]:
    """A socket's path may be only about 100 bytes long, so a deep one goes through its folder."""
    if len(bytes(path)) <= _MAX_PATH_BYTES:
        yield str(path)
        return
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{folder}/{path.name}"
    finally:
        os.close(folder)
