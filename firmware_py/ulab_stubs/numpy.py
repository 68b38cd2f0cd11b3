"""The part of `ulab.numpy` that subset.pyi names, in plain Python on 32-bit floats.

As in ulab, slices are views. Where ulab gives NaN or infinity, as for 1/0, this raises.
"""

import builtins
import math
from array import array as _buffer

from firmware_py.hints import Any, Callable

float = "f"


class ndarray:
    """The items of `data` at the positions `cells`, row after row."""

    def __init__(self, data: Any, cells: range, shape: tuple[int, ...] = ()) -> None:
        self._data, self._cells = data, cells
        self.size = len(cells)
        self.shape = shape or (self.size,)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> Any:
        cells = self._select(index)
        return self._data[cells] if isinstance(cells, int) else ndarray(self._data, cells)

    def __setitem__(self, index: Any, value: Any) -> None:
        cells = self._select(index)
        if isinstance(cells, int):
            self._data[cells] = value
        else:
            ndarray(self._data, cells)._update(value, lambda _, new: new)

    def _select(self, index: Any) -> Any:
        """The position of one item, or the positions of a part of a vector, row or column."""
        if len(self.shape) == 1:
            return self._cells[index]
        row, column = index if isinstance(index, tuple) else (index, None)
        columns = self.shape[1]
        if not isinstance(row, int):
            return self._cells[range(columns)[column] :: columns][row]
        start = range(0, self.size, columns)[row]
        cells = self._cells[start : start + columns]
        return cells if column is None else cells[column]

    def _values(self) -> Any:
        data, cells = self._data, self._cells
        return data if self.size == len(data) and cells.step > 0 else [data[i] for i in cells]

    def _update(self, other: Any, operation: Callable[[Any, Any], Any]) -> "ndarray":
        data = self._data
        if not isinstance(other, ndarray):
            for i in self._cells:
                data[i] = operation(data[i], other)
        elif other.shape == self.shape:
            for i, item in zip(self._cells, other._values()):
                data[i] = operation(data[i], item)
        else:
            raise ValueError("operands could not be broadcast together")
        return self

    def __iadd__(self, other: Any) -> "ndarray":
        return self._update(other, lambda a, b: a + b)

    def __isub__(self, other: Any) -> "ndarray":
        return self._update(other, lambda a, b: a - b)

    def __add__(self, other: Any) -> "ndarray":
        return self.copy().__iadd__(other)

    def __sub__(self, other: Any) -> "ndarray":
        return self.copy().__isub__(other)

    def __mul__(self, other: Any) -> "ndarray":
        return self.copy()._update(other, lambda a, b: a * b)

    def __truediv__(self, other: Any) -> "ndarray":
        return self.copy()._update(other, lambda a, b: a / b)

    def __neg__(self) -> "ndarray":
        return self * -1

    def __rsub__(self, other: Any) -> "ndarray":
        return self.copy()._update(other, lambda a, b: b - a)

    def __rtruediv__(self, other: Any) -> "ndarray":
        return self.copy()._update(other, lambda a, b: b / a)

    __radd__, __rmul__ = __add__, __mul__

    def reshape(self, shape: tuple[int, ...]) -> "ndarray":
        if shape[0] * (shape[1] if len(shape) > 1 else 1) != self.size:
            raise ValueError("cannot reshape array")
        return ndarray(self._data, self._cells, shape)

    def copy(self) -> "ndarray":
        return array(self._values()).reshape(self.shape)

    def flatten(self) -> "ndarray":
        return array(self._values())

    def tolist(self) -> list[Any]:
        if len(self.shape) == 1:
            return list(self._values())
        return [self[row].tolist() for row in range(len(self))]


def array(values: Any, dtype: str = float) -> ndarray:
    data = values[:] if isinstance(values, _buffer) else _buffer("f", values)
    return ndarray(data, range(len(data)))


def zeros(shape: int | tuple[int, int], dtype: str = float) -> ndarray:
    if not isinstance(shape, int):
        return zeros(shape[0] * shape[1]).reshape(shape)
    result = array(range(shape))  # The one way to size an array without a second buffer.
    result[:] = 0
    return result


def dot(a: ndarray, b: ndarray) -> Any:
    if b.shape != (a.shape[-1],):
        raise ValueError("dimensions do not match")
    # MicroPython allocates every float that it computes or takes from an array. So `b` is taken
    # out once, without its zeros, which are half of what a ReLU gives.
    values, data = list(b._values()), a._values()
    columns = [i for i in range(len(values)) if values[i]]
    sums = array(range(a.size // b.size))
    for row in range(sums.size):
        total, start = 0.0, row * b.size
        for i in columns:
            total += data[start + i] * values[i]
        sums._data[row] = total
    return sums[0] if len(a.shape) == 1 else sums


def maximum(a: ndarray, b: Any) -> ndarray:
    return a.copy()._update(b, builtins.max)


def minimum(a: ndarray, b: Any) -> ndarray:
    return a.copy()._update(b, builtins.min)


def exp(a: ndarray) -> ndarray:
    return _each(a, math.exp)


def log(a: ndarray) -> ndarray:
    return _each(a, math.log)


def sqrt(a: ndarray) -> ndarray:
    return _each(a, math.sqrt)


def tanh(a: ndarray) -> ndarray:
    return _each(a, math.tanh)


def _each(a: ndarray, function: Callable[[Any], Any]) -> ndarray:
    return a.copy()._update(0, lambda item, _: function(item))


def sum(a: ndarray) -> Any:
    return builtins.sum(a._values())


def max(a: ndarray) -> Any:
    return builtins.max(a._values())


def min(a: ndarray) -> Any:
    return builtins.min(a._values())
