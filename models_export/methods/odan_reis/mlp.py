"""`mlp` and `mlp-h`: a perceptron with one hidden layer of sigmoids (Odan and Reis)."""

from dataclasses import dataclass

import numpy as np
import scipy

from models_export.methods.odan_reis.recursion import RecursiveNet
from models_export.methods.odan_reis.scaled_net import Step
from models_export.series import Floats

_HIDDEN = 8  # The most that the paper tries, and its best.
_ITERATIONS = 200


@dataclass(frozen=True)
class Perceptron:
    """y = f(f(x·W + b)·v + c), where f is the logistic sigmoid."""

    W: Floats
    b: Floats
    v: Floats
    c: Floats

    def run(self, x: Floats) -> Floats:
        hidden = scipy.special.expit(x @ self.W + self.b)
        y: Floats = scipy.special.expit(hidden @ self.v + self.c)
        return y

    def graph(self) -> tuple[list[Step], dict[str, Floats]]:
        steps: list[Step] = [
            ("Gemm", ["x", "W", "b"], "hidden_sum"),
            ("Sigmoid", ["hidden_sum"], "hidden"),
            ("Gemm", ["hidden", "v", "c"], "output_sum"),
            ("Sigmoid", ["output_sum"], "y"),
        ]
        return steps, {"W": self.W, "b": self.b, "v": self.v[:, None], "c": self.c}


def train_perceptron(x: Floats, y: Floats) -> Perceptron:
    """Minimises the squared error with back-propagated gradients.

    L-BFGS takes the steps in place of the paper's fixed rate, and on whitened inputs, since
    neighbouring lags are nearly collinear. Both only shorten the way to the same minimum.
    """
    mean = x.mean(axis=0)
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(x.T)))
    whitening = axes * np.sqrt(variances.clip(0)) / (variances + 1e-6)  # Zero where nothing varies.
    white = (x - mean) @ whitening
    start = np.random.default_rng(0).normal(0, 0.2, (x.shape[1] + 2) * _HIDDEN + 1)
    limits = {"maxiter": _ITERATIONS, "ftol": 1e-12}
    found = scipy.optimize.minimize(_error, start, (white, y), "L-BFGS-B", jac=True, options=limits)
    net = _unpack(found.x)
    return Perceptron(whitening @ net.W, net.b - mean @ whitening @ net.W, net.v, net.c)


class Mlp(RecursiveNet):
    name = "mlp"

    def train(self, x: Floats, y: Floats) -> Perceptron:
        return train_perceptron(x, y)


class HybridMlp(Mlp):
    name = "mlp-h"
    hybrid = True


def _unpack(weights: Floats) -> Perceptron:
    rows = weights[:-1].reshape(-1, _HIDDEN)
    return Perceptron(rows[:-2], rows[-2], rows[-1], weights[-1:])


def _error(weights: Floats, x: Floats, y: Floats) -> tuple[float, Floats]:
    """E = ½ Σ (output − y)², and its gradient."""
    net = _unpack(weights)
    hidden = 0.5 + 0.5 * np.tanh(0.5 * (x @ net.W + net.b))  # The sigmoid, and much faster.
    output = scipy.special.expit(hidden @ net.v + net.c)
    output_delta = (output - y) * output * (1 - output)
    hidden_delta = np.outer(output_delta, net.v) * hidden * (1 - hidden)
    slopes = [x.T @ hidden_delta, hidden_delta.sum(axis=0), output_delta @ hidden]
    return np.square(output - y).sum() / 2, np.append(np.vstack(slopes), output_delta.sum())
