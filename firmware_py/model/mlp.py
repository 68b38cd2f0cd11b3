"""The core's own evaluator, for devices without onnxruntime."""

from firmware_py.arrays import Array, np, unpack, vector, zeros
from firmware_py.hints import Any, Protocol
from firmware_py.wire.span import Span

_BLOCK_FLOATS = 96  # A heap that has run for days has few large holes left.


class Net(Protocol):
    def run(self, features: list[float]) -> list[float]: ...


class Mlp:
    """Dense layers (W, b) with ReLU between them, and a linear skip from input to output.

    Each W, and the skip, has one row for each of its outputs.
    """

    def __init__(self, layers: list[tuple[Array, Array]], skip: Array) -> None:
        self.layers, self.skip = layers, skip

    def run(self, features: list[float]) -> list[float]:
        x = hidden = vector(features)
        for weights, bias in self.layers[:-1]:
            hidden = np.maximum(_times(weights, hidden) + bias, 0.0)
        weights, bias = self.layers[-1]
        outputs: list[float] = (_times(weights, hidden) + bias + _times(self.skip, x)).tolist()
        return outputs


class StoredMatrix:
    """Weights that stay on a board's flash, and pass through its heap a few rows at a time."""

    def __init__(self, span: Span, shape: tuple[int, int]) -> None:
        self._span, self.shape = span, shape

    def times(self, x: Array) -> Array:
        rows, columns = self.shape
        product, step = zeros(rows), max(1, _BLOCK_FLOATS // columns)
        for row in range(0, rows, step):
            count = min(step, rows - row)
            block = vector(unpack(self._span.read(4 * row * columns, 4 * count * columns)))
            product[row : row + count] = np.dot(block.reshape((count, columns)), x)
        return product


def _times(matrix: Any, x: Array) -> Any:
    return matrix.times(x) if isinstance(matrix, StoredMatrix) else np.dot(matrix, x)
