"""Puts messages together from their pieces: small ones in memory, and large ones on flash."""

from firmware_py.board.flash import Flash
from firmware_py.errors import MessageError
from firmware_py.hints import Any, Callable
from firmware_py.wire.codec import MAX_BYTES
from firmware_py.wire.span import Span, span_of

_IN_MEMORY_BYTES = 1536
_FILE = "incoming"


class Inbox:
    """`on_message` gets a topic and a payload, and may refuse them with a MessageError."""

    def __init__(self, flash: Flash, on_message: Callable[[bytes, Span], None]) -> None:
        self._flash, self._on_message = flash, on_message
        self._held = b""
        self._file: Any = None

    def take(self, topic: bytes, piece: bytes, offset: int, size: int) -> None:
        if offset == 0:
            self._clear()  # The link may have broken in the middle of the last one.
            if size > MAX_BYTES:
                print(f"ignored a message: {size} bytes are more than the limit of {MAX_BYTES}")
            elif size > _IN_MEMORY_BYTES:
                self._file = self._flash.open(_FILE, "w+b")
        if size > MAX_BYTES:
            return
        if self._file:
            self._flash.write(self._file, piece)
        else:
            self._held += piece
        if offset + len(piece) == size:
            self._deliver(topic, Span(self._file, 0, size) if self._file else span_of(self._held))

    def _deliver(self, topic: bytes, payload: Span) -> None:
        try:
            self._on_message(topic, payload)
        except MessageError as error:
            print("ignored a message:", error)
        self._clear()

    def _clear(self) -> None:
        if self._file:
            self._file.close()
            self._flash.remove(_FILE)
        self._held, self._file = b"", None
