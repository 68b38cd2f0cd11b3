"""The array library of this platform, and the few operations that differ between them."""

import sys
from array import array

from firmware_py.hints import Iterable

ON_BOARD = sys.implementation.name == "micropython"

TYPE_CHECKING = False
if TYPE_CHECKING or not ON_BOARD:
    import numpy as np

    Array = np.ndarray
    FLOAT: type = np.float64
else:
    try:
        from ulab import numpy as np
    except ImportError:
        from firmware_py.ulab_stubs import numpy as np

    Array = np.ndarray
    FLOAT = np.float

__all__ = ["Array", "np", "pack", "subtract_outer", "unpack", "vector", "zeros"]


def zeros(shape: int | tuple[int, int]) -> Array:
    return np.zeros(shape, dtype=FLOAT)


def vector(values: "list[float] | array[float]") -> Array:
    return np.array(values, dtype=FLOAT)


def subtract_outer(matrix: Array, v: Array) -> None:
    """matrix -= v vᵀ, in place."""
    if ON_BOARD:  # By rows: the whole product would need a second matrix of heap.
        for i in range(len(v)):
            matrix[i, :] = matrix[i, :] - v * v[i]
    else:
        matrix -= v.reshape((len(v), 1)) * v


def pack(values: Iterable[float]) -> bytes:
    """32-bit floats as bytes. Every supported platform is little-endian."""
    return bytes(array("f", values))


def unpack(raw: bytes) -> "array[float]":
    return array("f", raw)
