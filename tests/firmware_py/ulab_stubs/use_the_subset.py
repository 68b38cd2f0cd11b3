"""Runs on any interpreter: uses all that subset.pyi allows, and prints the results as JSON."""

import json
from array import array

from firmware_py.arrays import np, refill, stored, subtract_outer, vector, zeros
from firmware_py.wire import cbor


def results():
    v, w = vector([1.0, 2.0, 4.0]), vector(array("f", [0.5, -1.0, 0.0]))
    m = vector([float(i * i) for i in range(9)]).reshape((3, 3))
    yield from (v + w, v - w, v * w, w / v, -v, v + 1, v - 1, v * 2, v / 2, m * m, m / 4)
    yield from (1 + v, 1.0 - v, 2.0 * v, 2 / v, v[1:], v[:2], v[::2], v[::-1], v[-1], v.size)
    yield from (m[1, :], m[:, 1], m[2], m[1, 2], m[-1, -1], m[1, 1:], m[:2, 0], m.flatten(), len(m))
    yield from (np.dot(v, w), np.dot(m, w), np.dot(m[:, 2], v), list(v), list(m.shape))
    yield from (np.maximum(w, 0.0), np.minimum(v, w), np.exp(w), np.log(v), np.sqrt(v), np.tanh(w))
    yield from (np.sum(v), np.max(w), np.min(w), zeros(2), zeros((2, 3)))

    view, copy = m[:, 0], m.copy()
    view += v
    view[:] = view * 2
    m[0, :] = w
    m[1, :] -= w
    m[:, 2] = m[:, 2] / v
    m[2, 2] = 7.0
    v[1:] = 3.0
    subtract_outer(m, w)
    yield from (m, copy, v)

    for table, empty in ((copy, zeros((3, 3))), (array("H", range(700)), array("H", [0] * 700))):
        refill(empty, cbor.loads(cbor.dumps(stored(table)), 0, 1024))
        yield list(empty) if isinstance(empty, array) else empty


def as_lists():
    return [result.tolist() if hasattr(result, "tolist") else result for result in results()]


if __name__ == "__main__":
    print(json.dumps(as_lists()))
