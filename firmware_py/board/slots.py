"""A value on flash that outlives a power cut: two files, written in turn, each with a checksum.

Renaming over a file is not atomic on FAT. A file is one CBOR item and then a trailer of format,
generation and the CRC-32 of all that precedes it.
"""

import hashlib
import struct
from binascii import crc32

from firmware_py.board.flash import Flash
from firmware_py.errors import MessageError
from firmware_py.hints import Any, Callable
from firmware_py.wire import cbor
from firmware_py.wire.codec import MAX_DEPTH
from firmware_py.wire.span import Span

FORMAT = 1
LEAVE_FROM_BYTES = 1024  # Byte strings of this size are read from flash only as they are used.
_TRAILER_BYTES = 9


class Slots:
    def __init__(self, flash: Flash, name: str) -> None:
        self._flash, self._name = flash, name
        self._generation = max(self._generation_in(0), self._generation_in(1))
        self._crc = 0

    def save(self, value: Any) -> None:
        """Overwrite the older file. Until this returns, the newer one stands."""
        generation, self._crc = self._generation + 1, 0
        with self._flash.open(self._file(generation), "wb") as file:
            cbor.dump(value, lambda raw: self._write(file, raw))
            self._write(file, struct.pack(">BI", FORMAT, generation))
            self._write(file, struct.pack(">I", self._crc))
        self._generation = generation

    def open(self, age: int = 0) -> Any:
        """The file of the latest value (`age` 1: the one before) for `value_in`, or None."""
        generation = self._generation - age
        if generation < 1 or self._generation_in(generation) != generation:
            return None
        return self._flash.open(self._file(generation))

    def load(self, use: Callable[[Any], Any], age: int = 0) -> Any:
        """What `use` makes of that value, or None without one."""
        file = self.open(age)
        if file is None:
            return None
        with file:
            return use(value_in(file))

    def holds(self, value: Any) -> bool:
        """Whether the latest value is this one, which spares the flash a write."""
        return bool(self.load(lambda latest: _digest(latest) == _digest(value)))

    def _write(self, file: Any, raw: bytes) -> None:
        self._crc = crc32(raw, self._crc)
        self._flash.write(file, raw)

    def _file(self, generation: int) -> str:
        return f"{self._name}.{generation % 2}"

    def _generation_in(self, slot: int) -> int:
        """0 if the file is absent or torn."""
        try:
            file = self._flash.open(self._file(slot))
        except OSError:
            return 0
        with file:
            size, crc = file.seek(0, 2), 0
            if size <= _TRAILER_BYTES:
                return 0
            for chunk in Span(file, 0, size - 4).chunks():
                crc = crc32(chunk, crc)
            file.seek(size - _TRAILER_BYTES)
            found, generation, written_crc = struct.unpack(">BII", file.read(_TRAILER_BYTES))
        if crc != written_crc:
            return 0
        if found != FORMAT:
            raise MessageError(f"{self._name} has format {found}; this release reads {FORMAT}")
        return int(generation)


def value_in(file: Any) -> Any:
    item = Span(file, 0, file.seek(0, 2) - _TRAILER_BYTES)
    return cbor.loads(item, MAX_DEPTH + 1, LEAVE_FROM_BYTES)


def _digest(value: Any) -> bytes:
    digest = hashlib.sha256()
    cbor.dump(value, digest.update)
    return digest.digest()
