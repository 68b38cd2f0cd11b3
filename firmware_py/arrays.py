"""The array library of this platform, and the few operations that differ between them."""

from array import array

from firmware_py.errors import MessageError
from firmware_py.hints import ON_BOARD, Any, Iterable
from firmware_py.wire.span import Span, span_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware_py.ulab_stubs import subset as np

    FLOAT: Any
elif ON_BOARD:
    try:
        from ulab import numpy as np
    except ImportError:
        from firmware_py.ulab_stubs import numpy as np

    FLOAT = np.float
else:
    import numpy as np

    FLOAT = np.float64

Array = np.ndarray

__all__ = [
    "ON_BOARD",
    "Array",
    "np",
    "pack",
    "refill",
    "stored",
    "subtract_outer",
    "unpack",
    "vector",
    "zeros",
]

_CHUNK_ITEMS = 64


def zeros(shape: int | tuple[int, int]) -> Array:
    return np.zeros(shape, dtype=FLOAT)


def vector(values: "list[float] | array[float]") -> Array:
    return np.array(values, dtype=FLOAT)


def subtract_outer(matrix: Array, v: Array) -> None:
    """matrix -= v vᵀ, in place."""
    if ON_BOARD:  # By rows: the whole product would need a second matrix of heap.
        for i in range(len(v)):
            row = matrix[i, :]
            row -= v * v[i]
    else:
        matrix -= v.reshape((len(v), 1)) * v


def pack(values: Iterable[float]) -> bytes:
    """32-bit floats as bytes. Every supported platform is little-endian."""
    return bytes(array("f", values))


def unpack(raw: bytes) -> "array[float]":
    return array("f", raw)


def stored(table: "Array | array[Any] | bytearray") -> Any:
    """A table as a byte string for `state()`, with an Array's items as 32-bit floats.

    A board gets no copy, but an object that CBOR draws from while it writes the checkpoint.
    """
    packed = _Packed(table)
    return packed if ON_BOARD else packed.between(0, len(packed.items))


def refill(table: "Array | array[Any] | bytearray", raw: bytes | Span) -> None:
    """The inverse of `stored`, in place. On a board `raw` may be a span of the flash."""
    packed, span = _Packed(table), span_of(raw)
    if len(span) != len(packed):
        raise MessageError(f"a stored table has {len(span)} bytes in place of {len(packed)}")
    if isinstance(table, (array, bytearray)):
        span.read_into(table)
        return
    start = 0
    for chunk in span.chunks():
        values = vector(unpack(chunk))
        packed.items[start : start + len(values)] = values
        start += len(values)


class _Packed:
    def __init__(self, table: Any) -> None:
        self._is_plain = isinstance(table, (array, bytearray))
        self.items = table if self._is_plain else table.reshape((table.size,))

    def __len__(self) -> int:
        return len(self.items) * len(self.between(0, 1))

    def between(self, start: int, end: int) -> bytes:
        part = self.items[start:end]
        return bytes(part) if self._is_plain else pack(part.tolist())

    def chunks(self) -> Iterable[bytes]:
        for start in range(0, len(self.items), _CHUNK_ITEMS):
            yield self.between(start, start + _CHUNK_ITEMS)
