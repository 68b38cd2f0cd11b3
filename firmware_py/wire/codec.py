"""Bounded CBOR, on cbor2 where it is installed and on the core's own codec elsewhere."""

import io

from firmware_py.errors import MessageError
from firmware_py.hints import ON_BOARD, Any
from firmware_py.wire import cbor

if ON_BOARD:
    _HAS_CBOR2 = False
else:
    try:
        import cbor2
    except ImportError:
        _HAS_CBOR2 = False
    else:
        _HAS_CBOR2 = True

MAX_BYTES = 96 * 1024
MAX_DEPTH = 8


def encode(value: Any) -> bytes:
    return cbor2.dumps(value) if _HAS_CBOR2 else cbor.dumps(value)


def decode(raw: bytes) -> Any:
    if len(raw) > MAX_BYTES:
        raise MessageError(f"{len(raw)} bytes are more than the limit of {MAX_BYTES}")
    return _decode_with_cbor2(raw) if _HAS_CBOR2 else cbor.loads(raw, MAX_DEPTH)


class _NoTags(dict):  # type: ignore[type-arg]  # MicroPython cannot subscript dict.
    """cbor2 expands cycles, regular expressions and MIME unless each tag's decoder is replaced."""

    def __missing__(self, tag: int) -> Any:
        raise MessageError(f"CBOR tag {tag} is not allowed")


def _decode_with_cbor2(raw: bytes) -> Any:
    stream = io.BytesIO(raw)
    try:
        value = cbor2.load(
            stream,
            semantic_decoders=_NoTags(),
            max_depth=MAX_DEPTH,
            allow_indefinite=False,
            allow_duplicate_keys=False,
        )
    except cbor2.CBORDecodeError as error:
        raise MessageError(f"not valid CBOR: {error}") from error
    if stream.tell() != len(raw):
        raise MessageError("bytes follow the end of the CBOR item")
    return value
