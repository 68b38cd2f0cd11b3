"""Bytes that stay where they are, so that a board never holds a whole model or state twice."""

import io

from firmware_py.errors import MessageError
from firmware_py.hints import Any, Iterable

_CHUNK_BYTES = 256


class Span:
    """`size` bytes from `start` in a seekable stream. It is good while the stream is open."""

    def __init__(self, stream: Any, start: int, size: int) -> None:
        self._stream, self._start, self._size = stream, start, size

    def __len__(self) -> int:
        return self._size

    def part(self, offset: int, size: int) -> "Span":
        return Span(self._stream, self._start + offset, size)

    def read(self, offset: int = 0, size: int = -1) -> bytes:
        size = self._size - offset if size < 0 else size
        self._stream.seek(self._start + offset)
        raw: bytes = self._stream.read(size)
        if len(raw) != size:
            raise MessageError("the stored bytes are cut short")
        return raw

    def read_into(self, buffer: Any) -> None:
        self._stream.seek(self._start)
        self._stream.readinto(buffer)

    def chunks(self) -> Iterable[bytes]:
        for offset in range(0, self._size, _CHUNK_BYTES):
            yield self.read(offset, min(_CHUNK_BYTES, self._size - offset))


def span_of(raw: bytes | Span) -> Span:
    return raw if isinstance(raw, Span) else Span(io.BytesIO(raw), 0, len(raw))
