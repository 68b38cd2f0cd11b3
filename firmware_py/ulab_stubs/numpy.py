"""The part of `ulab.numpy` that the core uses, in plain Python on 32-bit floats.

Unlike ulab, a slice is a copy. Slices are therefore only read, or assigned to as a whole.
"""

import builtins
from array import array as _buffer

from firmware_py.hints import Any, Callable, Iterable

float = "f"


class ndarray:
    def __init__(self, data: "_buffer[builtins.float]", shape: tuple[int, ...]) -> None:
        self._data = data
        self.shape = shape

    def __len__(self) -> int:
        return self.shape[0]

    def __iter__(self) -> Any:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, index: Any) -> Any:
        if len(self.shape) == 1:
            return self._data[index]
        cells = self._cells(index)
        return self._data[cells] if isinstance(cells, int) else array(self._data[i] for i in cells)

    def __setitem__(self, index: Any, value: Any) -> None:
        cells = index if len(self.shape) == 1 else self._cells(index)
        if isinstance(cells, int):
            self._data[cells] = value
        else:
            for i, item in zip(cells, value._data):
                self._data[i] = item

    def _cells(self, index: Any) -> int | range:
        """The flat position of [i, j], or the positions of the row [i, :] or the column [:, j]."""
        columns = self.shape[1]
        row, column = index if isinstance(index, tuple) else (index, None)
        if not isinstance(row, int):
            return range(column or 0, len(self._data), columns)
        if not isinstance(column, int):
            return range(row * columns, (row + 1) * columns)
        return row * columns + column

    def _combine(self, other: Any, operation: Callable[[Any, Any], Any]) -> "ndarray":
        data = self._data[:]
        if isinstance(other, ndarray):
            if other.shape != self.shape:
                raise ValueError("operands could not be broadcast together")
            for i, item in enumerate(other._data):
                data[i] = operation(data[i], item)
        else:
            for i in range(len(data)):
                data[i] = operation(data[i], other)
        return ndarray(data, self.shape)

    def __add__(self, other: Any) -> "ndarray":
        return self._combine(other, lambda a, b: a + b)

    def __sub__(self, other: Any) -> "ndarray":
        return self._combine(other, lambda a, b: a - b)

    def __mul__(self, other: Any) -> "ndarray":
        return self._combine(other, lambda a, b: a * b)

    def reshape(self, shape: tuple[int, int]) -> "ndarray":
        if shape[0] * shape[1] != len(self._data):
            raise ValueError("cannot reshape array")
        return ndarray(self._data, shape)

    def flatten(self) -> "ndarray":
        return array(self._data)

    def tolist(self) -> list[Any]:
        return list(self._data) if len(self.shape) == 1 else [row.tolist() for row in self]


def array(values: Iterable[builtins.float], dtype: str = float) -> ndarray:
    data = _buffer("f", values)
    return ndarray(data, (len(data),))


def zeros(shape: int | tuple[int, int], dtype: str = float) -> ndarray:
    if isinstance(shape, int):
        return ndarray(_buffer("f", bytes(4 * shape)), (shape,))
    return zeros(shape[0] * shape[1]).reshape(shape)


def dot(a: ndarray, b: ndarray) -> Any:
    """Vector by vector, or matrix by vector."""
    if b.shape != (a.shape[-1],):
        raise ValueError("dimensions do not match")
    sums = []
    for start in range(0, len(a._data), len(b)):
        total = 0.0
        for i, item in enumerate(b._data):
            total += a._data[start + i] * item
        sums.append(total)
    return sums[0] if len(a.shape) == 1 else array(sums)


def maximum(a: ndarray, b: Any) -> ndarray:
    return a._combine(b, max)
