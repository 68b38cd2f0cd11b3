"""CBOR (RFC 8949) for platforms without cbor2: definite lengths, no tags, text or integer keys."""

import struct

from firmware_py.errors import MessageError
from firmware_py.hints import Any, Callable
from firmware_py.wire.span import Span, span_of

_UNSIGNED, _NEGATIVE, _BYTES, _TEXT, _ARRAY, _MAP, _TAG, _SIMPLE = range(8)
_FALSE, _TRUE, _NULL, _FLOAT16, _FLOAT32, _FLOAT64 = 20, 21, 22, 25, 26, 27


def dumps(value: Any) -> bytes:
    out = bytearray()
    dump(value, out.extend)
    return bytes(out)


def dump(value: Any, write: Callable[[bytes], object]) -> None:
    """Write piece by piece. Anything with a length and `chunks()` goes as a byte string."""
    if value is None or isinstance(value, bool):
        write(_head(_SIMPLE, _NULL if value is None else _TRUE if value else _FALSE))
    elif isinstance(value, int):
        write(_head(_UNSIGNED, value) if value >= 0 else _head(_NEGATIVE, -1 - value))
    elif isinstance(value, float):
        write(struct.pack(">Bd", _SIMPLE << 5 | _FLOAT64, value))
    elif isinstance(value, (list, tuple)):
        write(_head(_ARRAY, len(value)))
        for item in value:
            dump(item, write)
    elif isinstance(value, dict):
        write(_head(_MAP, len(value)))
        for key, item in value.items():
            dump(key, write)
            dump(item, write)
    else:
        _dump_string(value, write)


def _dump_string(value: Any, write: Callable[[bytes], object]) -> None:
    is_text = isinstance(value, str)
    raw = value.encode() if is_text else value
    if not isinstance(raw, (bytes, bytearray)) and not hasattr(raw, "chunks"):
        raise TypeError(f"cannot encode {type(value)} as CBOR")
    write(_head(_TEXT if is_text else _BYTES, len(raw)))
    for chunk in raw.chunks() if hasattr(raw, "chunks") else (bytes(raw),):
        write(chunk)


def _head(major: int, number: int) -> bytes:
    if number < 24:
        return bytes((major << 5 | number,))
    for power in range(4):
        if number >> (8 << power) == 0:
            return bytes((major << 5 | 24 + power,)) + number.to_bytes(1 << power, "big")
    raise ValueError("cannot encode an integer of more than 64 bits")


def loads(raw: bytes | Span, max_depth: int, leave_from: int | None = None) -> Any:
    """Byte strings of `leave_from` bytes or more are not read: they come back as spans."""
    reader = _Reader(span_of(raw), len(raw) if leave_from is None else leave_from)
    value = reader.item(max_depth)
    if reader.position != len(raw):
        raise MessageError("bytes follow the end of the CBOR item")
    return value


class _Reader:
    def __init__(self, span: Span, leave_from: int) -> None:
        self._span, self._leave_from = span, leave_from
        self.position = 0

    def item(self, depth: int) -> Any:
        major, code = divmod(self._take(1)[0], 32)
        if major == _SIMPLE:
            return self._simple(code)
        if major == _TAG or code > 27:
            raise MessageError("CBOR tags and indefinite lengths are not allowed")
        number = code if code < 24 else int.from_bytes(self._take(1 << (code - 24)), "big")
        if major <= _NEGATIVE:
            return number if major == _UNSIGNED else -1 - number
        if major == _BYTES:
            span = self._span.part(self._skip(number), number)
            return span if number >= self._leave_from else span.read()
        if major == _TEXT:
            return self._text(number)
        if depth == 0 and number:
            raise MessageError("the CBOR item is nested too deeply")
        self._require(number)
        return self._list(number, depth - 1) if major == _ARRAY else self._map(number, depth - 1)

    def _simple(self, code: int) -> Any:
        if _FALSE <= code <= _NULL:
            return None if code == _NULL else code == _TRUE
        if not _FLOAT16 <= code <= _FLOAT64:
            raise MessageError(f"CBOR simple value {code} is not allowed")
        return struct.unpack(">" + "efd"[code - _FLOAT16], self._take(1 << (code - 24)))[0]

    def _text(self, size: int) -> str:
        try:
            return self._take(size).decode()
        except UnicodeError:
            raise MessageError("a CBOR text is not UTF-8") from None

    def _list(self, size: int, depth: int) -> list[Any]:
        result = [None] * size  # A growing list would take up to three times the heap.
        for i in range(size):
            result[i] = self.item(depth)
        return result

    def _map(self, size: int, depth: int) -> dict[Any, Any]:
        result: dict[Any, Any] = {}
        for _ in range(size):
            key = self.item(0)
            if type(key) not in (int, str) or key in result:
                raise MessageError("a CBOR map's keys must be distinct texts or integers")
            result[key] = self.item(depth)
        return result

    def _require(self, size: int) -> None:
        if size > len(self._span) - self.position:
            raise MessageError("the CBOR item is cut short")

    def _skip(self, size: int) -> int:
        self._require(size)
        self.position += size
        return self.position - size

    def _take(self, size: int) -> bytes:
        return self._span.read(self._skip(size), size)
