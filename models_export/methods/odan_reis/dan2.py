"""`dan2` and `dan2-h`: Ghiassi and Saidane's net that grows by layers (Odan and Reis).

    F_0 = a_0 + b_0·x
    F_k = a_k + b_k·F_(k−1) + c_k·cos(μ_k·α) + d_k·sin(μ_k·α)

α is the angle between the inputs and a vector of ones.
"""

from dataclasses import dataclass, field

import numpy as np
import scipy

from models_export.methods.odan_reis.recursion import RecursiveNet
from models_export.methods.odan_reis.scaled_net import Step
from models_export.series import Floats

_MOST_LAYERS = 15
_LEAST_GAIN = 1e-4  # ε1*
_WIDEST_GAP = 0.25  # ε2*
_VALIDATION_SHARE = 0.1
# Candidates for μ, as the radians that μ·α turns through over the range of α.
_TURNS = np.arange(1.0, 31.0, 2.0)


@dataclass(frozen=True)
class Dan2Net:
    """Each layer is linear in the one before, so the layers are kept multiplied out."""

    a: float
    b: Floats
    mu: Floats = field(default_factory=lambda: np.empty(0))
    c: Floats = field(default_factory=lambda: np.empty(0))
    d: Floats = field(default_factory=lambda: np.empty(0))

    def with_layer(self, a: float, b: float, c: float, d: float, mu: float) -> "Dan2Net":
        waves = np.append(self.mu, mu), np.append(b * self.c, c), np.append(b * self.d, d)
        return Dan2Net(a + b * self.a, b * self.b, *waves)

    def run(self, x: Floats) -> Floats:
        phases = angles(x)[:, None] * self.mu
        y: Floats = self.a + x @ self.b + np.cos(phases) @ self.c + np.sin(phases) @ self.d
        return y

    def graph(self) -> tuple[list[Step], dict[str, Floats]]:
        steps: list[Step] = [
            ("MatMul", ["x", "mean"], "along"),
            ("Sub", ["x", "along"], "across"),
            ("Mul", ["across", "across"], "squares"),
            ("MatMul", ["squares", "mean"], "variance"),
            ("Sqrt", ["variance"], "deviation"),
            ("Max", ["along", "tiny"], "positive"),
            ("Div", ["deviation", "positive"], "tangent"),
            ("Atan", ["tangent"], "alpha"),
            ("Mul", ["alpha", "mu"], "phases"),
            ("Cos", ["phases"], "G"),
            ("Sin", ["phases"], "H"),
            ("Gemm", ["x", "b", "a"], "F0"),
            ("Gemm", ["G", "c", "F0"], "with_G"),
            ("Gemm", ["H", "d", "with_G"], "y"),
        ]
        net = self if len(self.mu) else self.with_layer(0, 1, 0, 0, 0)  # No tensor may be empty.
        columns = {"b": net.b, "c": net.c, "d": net.d, "mean": np.full(len(net.b), 1 / len(net.b))}
        constants = {"a": np.array([net.a]), "mu": net.mu, "tiny": np.array([1e-9])}
        return steps, constants | {name: column[:, None] for name, column in columns.items()}


def angles(x: Floats) -> Floats:
    """The paper's arc cosine as an arc tangent, which keeps small angles exact in 32 bits."""
    along = x.sum(axis=1) / x.shape[1]
    across = np.sqrt(np.square(x - along[:, None]).sum(axis=1) / x.shape[1])
    alpha: Floats = np.arctan(across / np.maximum(along, 1e-9))
    return alpha


def train_dan2(x: Floats, y: Floats) -> Dan2Net:
    """Adds layers until one gains too little, or widens the gap to the newest tenth of the rows."""
    split = round(len(y) * (1 - _VALIDATION_SHARE))
    linear = _solve(np.column_stack([np.ones(split), x[:split]]), y[:split])[0]
    net = Dan2Net(linear[0], linear[1:])
    alpha, outputs = angles(x[:split]), net.run(x)
    while len(net.mu) < _MOST_LAYERS and np.ptp(alpha) > 1e-6:
        grown = net.with_layer(*_best_layer(outputs[:split], alpha, y[:split]))
        before, outputs = np.square(outputs - y), grown.run(x)
        after = np.square(outputs - y)
        training, validation = after[:split].mean(), after[split:].mean()
        exhausted = training >= (1 - _LEAST_GAIN) * before[:split].mean()
        overfitted = validation > max((1 + _WIDEST_GAP) * training, before[split:].mean())
        if exhausted or overfitted:
            break
        net = grown
    return net


class Dan2(RecursiveNet):
    name = "dan2"

    def train(self, x: Floats, y: Floats) -> Dan2Net:
        return train_dan2(x, y)


class HybridDan2(Dan2):
    name = "dan2-h"
    hybrid = True


def _best_layer(below: Floats, alpha: Floats, y: Floats) -> list[float]:
    """a, b, c, d and μ. Given μ the rest is linear, so only μ is searched for."""

    def fit(mu: float) -> tuple[Floats, float]:
        columns = np.array([np.ones(len(y)), below, np.cos(mu * alpha), np.sin(mu * alpha)])
        return _solve(columns.T, y)

    candidates = _TURNS / np.ptp(alpha)
    rough, reach = min(candidates, key=lambda mu: fit(mu)[1]), candidates[0]
    bounds, limits = (rough - reach / 2, rough + reach), {"xatol": reach / 20}
    mu = scipy.optimize.minimize_scalar(lambda mu: fit(mu)[1], bounds=bounds, options=limits).x
    return [*fit(mu)[0], mu]


def _solve(columns: Floats, y: Floats) -> tuple[Floats, float]:
    """Least squares by the normal equations, and the sum of squared errors."""
    solution = np.asarray(np.linalg.lstsq(columns.T @ columns, columns.T @ y, 1e-12)[0], float)
    return solution, float(np.square(columns @ solution - y).sum())
