"""CBOR (RFC 8949) for platforms without cbor2: definite lengths, no tags, text or integer keys."""

import struct

from firmware_py.errors import MessageError
from firmware_py.hints import Any

_UNSIGNED, _NEGATIVE, _BYTES, _TEXT, _ARRAY, _MAP, _TAG, _SIMPLE = range(8)
_CONSTANTS = {20: False, 21: True, 22: None}


def dumps(value: Any) -> bytes:
    out = bytearray()
    _write(out, value)
    return bytes(out)


def _write(out: bytearray, value: Any) -> None:
    if value is None or isinstance(value, bool):
        out.append(0xF6 if value is None else 0xF4 + int(value))
    elif isinstance(value, int):
        _write_head(out, _UNSIGNED if value >= 0 else _NEGATIVE, max(value, -1 - value))
    elif isinstance(value, float):
        out.extend(struct.pack(">Bd", 0xFB, value))
    elif isinstance(value, (bytes, str)):
        raw = value.encode() if isinstance(value, str) else value
        _write_head(out, _TEXT if isinstance(value, str) else _BYTES, len(raw))
        out.extend(raw)
    elif isinstance(value, (list, tuple)):
        _write_head(out, _ARRAY, len(value))
        for item in value:
            _write(out, item)
    elif isinstance(value, dict):
        _write_head(out, _MAP, len(value))
        for key, item in value.items():
            _write(out, key)
            _write(out, item)
    else:
        raise TypeError(f"cannot encode {type(value)} as CBOR")


def _write_head(out: bytearray, major: int, number: int) -> None:
    if number < 24:
        out.append(major << 5 | number)
        return
    for code, size in ((24, 1), (25, 2), (26, 4), (27, 8)):
        if number >> (8 * size) == 0:
            out.append(major << 5 | code)
            out.extend(number.to_bytes(size, "big"))
            return
    raise ValueError("cannot encode an integer of more than 64 bits")


def loads(raw: bytes, max_depth: int) -> Any:
    reader = _Reader(raw)
    value = reader.item(max_depth)
    if reader.position != len(raw):
        raise MessageError("bytes follow the end of the CBOR item")
    return value


class _Reader:
    def __init__(self, raw: bytes) -> None:
        self._raw = raw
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
            return self._take(number)
        if major == _TEXT:
            return self._text(number)
        if depth == 0:
            raise MessageError("the CBOR item is nested too deeply")
        self._require(number)
        if major == _ARRAY:
            return [self.item(depth - 1) for _ in range(number)]
        return self._map(number, depth - 1)

    def _simple(self, code: int) -> Any:
        if code in _CONSTANTS:
            return _CONSTANTS[code]
        if code == 26:
            return struct.unpack(">f", self._take(4))[0]
        if code == 27:
            return struct.unpack(">d", self._take(8))[0]
        raise MessageError(f"CBOR simple value {code} is not allowed")

    def _text(self, size: int) -> str:
        try:
            return self._take(size).decode()
        except UnicodeError:
            raise MessageError("a CBOR text is not UTF-8") from None

    def _map(self, size: int, depth: int) -> dict[Any, Any]:
        result: dict[Any, Any] = {}
        for _ in range(size):
            key = self.item(0)
            if key in result:
                raise MessageError("a CBOR map repeats a key")
            result[key] = self.item(depth)
        return result

    def _require(self, size: int) -> None:
        if size > len(self._raw) - self.position:
            raise MessageError("the CBOR item is cut short")

    def _take(self, size: int) -> bytes:
        self._require(size)
        self.position += size
        return self._raw[self.position - size : self.position]
