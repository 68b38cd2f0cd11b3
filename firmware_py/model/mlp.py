"""The core's own evaluator, for devices without onnxruntime."""

from firmware_py.arrays import Array, np, vector
from firmware_py.hints import Protocol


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
            hidden = np.maximum(np.dot(weights, hidden) + bias, 0.0)
        weights, bias = self.layers[-1]
        outputs: list[float] = (np.dot(weights, hidden) + bias + np.dot(self.skip, x)).tolist()
        return outputs
