"""Dividing whole millilitres so that none is lost or invented."""

from firmware_py.hints import Iterable, Sequence
from firmware_py.local_time import HOUR_S


def apportion(total_ml: int, weights: Sequence[int]) -> list[int]:
    """Parts in proportion to `weights`, not all zero, that add up to exactly `total_ml`."""
    whole = sum(weights)
    parts = []
    weight_so_far = given_ml = 0
    for weight in weights:
        weight_so_far += weight
        parts.append((total_ml * weight_so_far + whole // 2) // whole - given_ml)
        given_ml += parts[-1]
    return parts


def by_hour(start_s: int, end_s: int, volume_ml: int) -> Iterable[tuple[int, int]]:
    """Spread a volume evenly over its span: (start of the hour, millilitres)."""
    given_ml = 0
    for hour_s in range(start_s - start_s % HOUR_S, end_s, HOUR_S):
        due_ml = volume_ml * (min(end_s, hour_s + HOUR_S) - start_s) // (end_s - start_s)
        yield hour_s, due_ml - given_ml
        given_ml = due_ml
