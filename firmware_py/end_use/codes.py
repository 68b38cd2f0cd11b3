"""Volumes, flows, times and counts as one byte each, on log scales.

A part takes some forty codes, so they compare where a call of `min` would double their time.
"""

from math import exp, log

VOLUME_PER_E, FLOW_PER_E = 23, 35  # Steps in a factor of e: one step is 4.4% and 2.9%.


def volume_code(volume_ml: float) -> int:
    code = int(VOLUME_PER_E * log(1 + volume_ml / 50))
    return code if code < 255 else 255


def flow_code(ml_per_s: float) -> int:
    code = int(FLOW_PER_E * log(1 + ml_per_s / 2))
    return code if code < 255 else 255


def flow_of(code: int) -> float:
    return 2 * (exp((code + 0.5) / FLOW_PER_E) - 1)


def time_code(duration_s: float) -> int:
    code = int(26 * log(1 + duration_s))
    return code if code < 255 else 255


def count_code(count: float) -> int:
    code = int(58 * log(1 + count))
    return code if code < 255 else 255


def share_code(part: float, whole: float) -> int:
    code = int(255 * part / whole) if whole else 0
    return code if code < 255 else 255


def difference_code(code: float, other: float) -> int:
    apart = 128 + int(3 * (code - other))
    return 0 if apart < 0 else apart if apart < 255 else 255
