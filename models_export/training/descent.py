"""Fits the core's MLP with Adam, in numpy."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from firmware_py.model.mlp import Mlp
from models_export.progress import track

Matrix = NDArray[np.float32]
# From the outputs for some rows, and those rows' numbers, to the gradient of their loss.
Gradient = Callable[[Matrix, NDArray[np.int64]], NDArray[np.floating]]


def random_mlp(widths: Sequence[int], rng: np.random.Generator) -> Mlp:
    """`widths` runs from the inputs to the outputs. The outputs start at zero."""
    layers = [
        (rng.normal(0, (2 / inputs) ** 0.5, (outputs, inputs)), np.zeros(outputs))
        for inputs, outputs in pairwise(widths)
    ]
    layers[-1][0].fill(0)
    return Mlp(list(layers), np.zeros((widths[-1], widths[0])))


def run_rows(mlp: Mlp, rows: Matrix) -> Matrix:
    return _forward(_weights(mlp), rows)[1]


def descend(
    start: Mlp,
    rows: Matrix,
    gradient: Gradient,
    rng: np.random.Generator,
    steps: int,
    rate: float = 3e-3,
    decay: float = 0.02,
    anchored: bool = True,
    noise: float = 0.0,
    batch_size: int = 256,
) -> Mlp:
    """Weights decay towards `start`, so a little new data refines a net and cannot wreck it.

    Unless `anchored`, matrices decay towards zero. `noise` is added to the inputs.
    """
    origins, weights = _weights(start), _weights(start)
    if not anchored:
        origins = [array if array.ndim == 1 else 0 * array for array in origins]
    jitter = noise * np.random.default_rng(0).standard_normal((4 * batch_size, rows.shape[1]), "f")
    means, squares = ([np.zeros_like(array) for array in weights] for _ in range(2))
    for step in track(range(1, steps + 1), "training"):
        batch = rng.integers(len(rows), size=batch_size)
        x = rows[batch] + jitter[step % (3 * batch_size) :][:batch_size]
        slopes = _backpropagate(weights, x, batch, gradient)
        size = rate * min(step / 100, 1) * (1 - step / (steps + 1))
        for w, origin, m, v, g in zip(weights, origins, means, squares, slopes, strict=True):
            m += 0.1 * (g - m)
            v += 0.01 * (g * g - v)
            w -= size * (m / (np.sqrt(v) + 1e-8) + decay * (w - origin))
    skip, *rest = (array.astype(np.float64) for array in weights)
    return Mlp(list(zip(rest[::2], rest[1::2], strict=True)), skip)


def _weights(mlp: Mlp) -> list[Matrix]:
    arrays = [mlp.skip, *(array for layer in mlp.layers for array in layer)]
    return [np.array(array, np.float32) for array in arrays]


def _forward(weights: list[Matrix], x: Matrix) -> tuple[list[Matrix], Matrix]:
    """Each layer's inputs, and the outputs."""
    skip, matrices, biases = weights[0], weights[1::2], weights[2::2]
    inputs = [x]
    for matrix, bias in zip(matrices[:-1], biases[:-1], strict=True):
        inputs.append(np.maximum(inputs[-1] @ matrix.T + bias, 0))
    return inputs, inputs[-1] @ matrices[-1].T + biases[-1] + x @ skip.T


def _backpropagate(
    weights: list[Matrix], x: Matrix, batch: NDArray[np.int64], gradient: Gradient
) -> list[Matrix]:
    matrices, (inputs, outputs) = weights[1::2], _forward(weights, x)
    delta = (gradient(outputs, batch) / len(x)).astype(np.float32)
    skip_slope, slopes = delta.T @ x, list[Matrix]()
    for matrix, below in zip(reversed(matrices), reversed(inputs), strict=True):
        slopes[:0] = [delta.T @ below, delta.sum(axis=0)]
        if below is not x:
            delta = (delta @ matrix) * (below > 0)
    return [skip_slope, *slopes]
