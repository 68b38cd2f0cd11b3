"""Gap filling by Bayesian principal component analysis, after Oba et al.

Each row y is modelled as μ + W·x + noise, with x standard normal and noise of precision τ.
Column k of W has a prior of precision α_k·τ, and α is estimated too, so that components which
the data do not support shrink away: their number need not be chosen.
"""

import numpy as np

from models_export.methods.wall_clock import known_mean
from models_export.series import Floats

_MOST_ROUNDS = 25
_TOLERANCE = 3e-3
_VAGUE = 1e-10


def fill(table: Floats) -> Floats:
    """`table` with each NaN replaced by its posterior mean. Every column needs a known value."""
    known = np.isfinite(table)
    if known.all():
        return table
    mean = known_mean(table)
    y = np.where(known, table - mean, 0)
    scale = np.sqrt(np.square(y).sum() / known.sum())
    if scale == 0 or table.shape[1] < 2:
        return np.where(known, table, mean)
    return np.where(known, table, mean + scale * _variational_bayes(y / scale, known))


def _variational_bayes(y: Floats, known: Floats) -> Floats:
    n, d = y.shape
    q = d - 1
    _, singular, axes = np.linalg.svd(y, full_matrices=False)
    W = axes[:q].T * singular[:q] / np.sqrt(n)
    tau, mu = 1 / max(singular[-1] ** 2 / n, 1e-6), np.zeros(d)
    W_covariance = np.zeros((q, q))
    patterns, pattern_of = np.unique(known, axis=0, return_inverse=True)
    rows_of = np.bincount(pattern_of)[:, None, None]
    for _ in range(_MOST_ROUNDS):
        # The posterior of x, from each row's known values. Rows with the same gaps share it.
        W_known = patterns[:, :, None] * W
        x_covariance = np.linalg.inv(np.eye(q) + tau * W.T @ W_known + W_covariance)
        x = np.einsum("nij,nj->ni", x_covariance[pattern_of], tau * (known * (y - mu)) @ W)
        before, y = y, np.where(known, y, mu + x @ W.T)
        if np.abs(y - before).max() < _TOLERANCE:
            break
        # The posterior of μ, W and τ, from the expected moments of the completed rows.
        mu = (y - x @ W.T).mean(axis=0)
        cross = (rows_of * (W - W_known) @ x_covariance).sum(axis=0)
        yx = (y - mu).T @ x + cross
        yy = np.square(y - mu).sum() + (cross * W).sum() + (known.size - known.sum()) / tau
        xx = x.T @ x + (rows_of * x_covariance).sum(axis=0)
        alpha = d / (tau * np.square(W).sum(axis=0) + np.diag(W_covariance) + _VAGUE)
        inverse = np.linalg.inv(xx + np.diag(alpha))
        W, W_covariance = yx @ inverse, d * inverse
        tau = n * d / max(yy - (yx * W).sum(), 1e-6 * n * d)
    return y
