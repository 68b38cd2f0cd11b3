"""A Kalman filter for regression weights that drift, with an AR(1) term as the last state."""

import math

from firmware_py.arrays import Array, np, pack, subtract_outer, unpack, vector, zeros
from firmware_py.hints import Any


class Kalman:
    """y = H x + v with var(v) = 1. Only ratios of variances matter, so any unit of y works."""

    def __init__(self, drift: list[float], prior: list[float], persistence: float) -> None:
        self._drift, self._prior, self.persistence = drift, prior, persistence
        self.x = zeros(len(drift))
        self.P = zeros((len(drift), len(drift)))
        for i, variance in enumerate(prior):
            self.P[i, i] = variance

    def predict(self, steps: int) -> None:
        """x = F x and P = F P Fᵀ + Q, `steps` times over; F is 1 except for the AR(1) term."""
        P, last, decay = self.P, len(self._drift) - 1, self.persistence**steps
        self.x[last] *= decay
        P[last, :] = P[last, :] * decay
        P[:, last] = P[:, last] * decay
        P[last, last] += self._drift[last] * (1 - decay**2) / (1 - self.persistence**2)
        for i in range(last):
            if P[i, i] < self._prior[i]:  # A long gap must not leave less known than at the start.
                P[i, i] += self._drift[i] * steps

    def update(self, H: Array, y: float) -> None:
        PH = np.dot(self.P, H)
        S = float(np.dot(H, PH)) + 1
        self.x = self.x + PH * ((y - float(np.dot(H, self.x))) / S)  # x += K (y - H x)
        subtract_outer(self.P, PH * (1 / math.sqrt(S)))  # P -= K H P, kept exactly symmetric

    def state(self) -> list[Any]:
        return [pack(self.x), pack(self.P.flatten())]

    def restore(self, state: list[Any]) -> None:
        self.x = vector(unpack(state[0]))
        self.P = vector(unpack(state[1])).reshape((len(self.x), len(self.x)))
