"""Volumes, flows, times and counts as one byte each, on log scales."""

from math import exp, log

VOLUME_PER_E, FLOW_PER_E = 23, 35  # Steps in a factor of e: one step is 4.4% and 2.9%.


def volume_code(volume_ml: float) -> int:
    return min(255, int(VOLUME_PER_E * log(1 + volume_ml / 50)))


def flow_code(ml_per_s: float) -> int:
    return min(255, int(FLOW_PER_E * log(1 + ml_per_s / 2)))


def flow_of(code: int) -> float:
    return 2 * (exp((code + 0.5) / FLOW_PER_E) - 1)


def time_code(duration_s: float) -> int:
    return min(255, int(26 * log(1 + duration_s)))


def count_code(count: float) -> int:
    return min(255, int(58 * log(1 + count)))


def share_code(part: float, whole: float) -> int:
    return min(255, int(255 * part / whole)) if whole else 0


def difference_code(code: float, other: float) -> int:
    return max(0, min(255, 128 + int(3 * (code - other))))
