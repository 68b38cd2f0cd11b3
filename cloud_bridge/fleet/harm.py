"""Whether meters' forecasts got worse with a new model, by more than chance explains.

A single meter's error moves by a fifth from week to week. The limits were chosen on real districts
and homes: see tests/benchmarks/alarm_rates.py.
"""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, stdev

from cloud_bridge.demand.accuracy import Errors

DAYS_BEFORE, MIN_DAYS_AFTER = 14, 2

_MIN_DAYS_BEFORE = 7
# Without other meters to compare with, a change in the weather looks like a worse model.
_WORSE_THAN_PEERS, _WORSE_THAN_BEFORE = 1.2, 1.5
_STANDARD_ERRORS = 4  # Days are not independent, and each new one is another try.
_EVEN = Errors(1, 1)


def harm(own: Mapping[int, Errors], peers: Mapping[int, Errors], first_day_s: int) -> float | None:
    """How many times the error grew from that day on, if the model is to blame. Keys are days."""
    shared = [day_s for day_s in own if day_s in peers]
    if _is_enough(*_split(shared, first_day_s)):
        days, limit = shared, _WORSE_THAN_PEERS
    else:
        days, limit, peers = list(own), _WORSE_THAN_BEFORE, dict.fromkeys(own, _EVEN)
    before, after = _split(days, first_day_s)
    if not _is_enough(before, after):
        return None
    growth = _share(own, after) / _share(own, before)
    is_large = growth > limit * _share(peers, after) / _share(peers, before)
    # A home that stands empty has a huge error for its use, but a small one in litres.
    old_ml, new_ml = (fmean(own[day_s].error_ml for day_s in days) for days in (before, after))
    old, new = ([math.log(own[s].share / peers[s].share) for s in days] for days in (before, after))
    chance = _STANDARD_ERRORS * stdev(old) * math.sqrt(1 / len(old) + 1 / len(new))
    return growth if is_large and new_ml > old_ml and fmean(new) - fmean(old) > chance else None


def _split(days: Sequence[int], first_day_s: int) -> tuple[list[int], list[int]]:
    return [s for s in days if s < first_day_s], [s for s in days if s >= first_day_s]


def _is_enough(before: Sequence[int], after: Sequence[int]) -> bool:
    return len(before) >= _MIN_DAYS_BEFORE and len(after) >= MIN_DAYS_AFTER


def _share(errors: Mapping[int, Errors], days: Sequence[int]) -> float:
    return sum(errors[s].error_ml for s in days) / sum(errors[s].actual_ml for s in days)
