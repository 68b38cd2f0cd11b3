"""A Kalman filter for one observation and states that each follow an AR(1) or a random walk."""

import math

from firmware_py.arrays import ON_BOARD, Array, np, refill, stored, subtract_outer, vector, zeros
from firmware_py.hints import Any


class Kalman:
    """x' = F x + w and y = H x + v, with F = diag(persistence), var(w) = diag(drift), var(v) = 1.

    Only ratios of variances matter, so any unit of y works.
    """

    def __init__(self, persistence: list[float], drift: list[float], prior: list[float]) -> None:
        self.persistence, self.drift = vector(persistence), vector(drift)
        self._fading = [i for i, f in enumerate(persistence) if f < 1]
        self._prior, self.P = vector(prior), zeros((len(prior), len(prior)))
        self.forget()
        if not ON_BOARD:  # A board has no room for a second matrix, and goes by rows.
            self._FF = _outer(tuple(persistence))

    def forget(self) -> None:
        self.x = zeros(len(self._prior))
        for i, variance in enumerate(self._prior.tolist()):
            self.P[i, :] = self.x
            self.P[i, i] = variance

    def predict(self, steps: int = 1) -> None:
        """x = F x and P = F P Fᵀ + Q, `steps` times over."""
        x, P = self.x, self.P
        if steps == 1 and not ON_BOARD:
            x *= self.persistence  # type: ignore[arg-type]  # In place, as numpy alone can.
            P *= self._FF  # type: ignore[arg-type]
            P.reshape((P.size,))[:: len(x) + 1] += self.drift
            return
        for i in self._fading:
            decay = self.persistence[i] ** steps
            x[i] *= decay
            P[i, :] = P[i, :] * decay
            P[:, i] = P[:, i] * decay
        for i, f in enumerate(self.persistence.tolist()):
            P[i, i] += self.drift[i] * ((1 - f ** (2 * steps)) / (1 - f * f) if f < 1 else steps)

    def update(self, H: Array, y: float) -> tuple[float, float, Array]:
        """Returns the innovation v, its variance S and the gain K."""
        PH = np.dot(self.P, H)
        S = float(np.dot(H, PH)) + 1
        v, K = y - float(np.dot(H, self.x)), PH * (1 / S)
        self.x = self.x + K * v
        subtract_outer(self.P, PH * (1 / math.sqrt(S)))  # P -= K H P, kept exactly symmetric
        return v, S, K

    def state(self) -> list[Any]:
        return [stored(self.x), stored(self.P)]

    def restore(self, state: list[Any]) -> None:
        refill(self.x, state[0])
        refill(self.P, state[1])


if not ON_BOARD:
    from functools import lru_cache

    @lru_cache(maxsize=1)
    def _outer(f: tuple[float, ...]) -> Array:
        """f fᵀ. All the nodes of a gateway share it."""
        return vector(list(f)).reshape((len(f), 1)) * vector(list(f))
