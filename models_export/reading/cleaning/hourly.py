"""Books spans into hours, as the core's HourBook does."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.local_time import HOUR_S
from firmware_py.metering.hours import MAX_UNSEEN_S
from firmware_py.metering.quality import ESTIMATED, MEASURED, MISSING, SUSPECT
from firmware_py.time_zones import offset_s
from models_export.reading.cleaning.spans import Spans
from models_export.series import Codes, Flags, Floats

_BLOCK = 1_000_000
_MIN_GAP_S = 300


@dataclass(frozen=True)
class Hourly:
    """Each hour's mean rate or volume, NaN if no span touches it."""

    values: Floats
    quality: Codes
    is_learnable: Flags


def book_hours(spans: Spans, start_s: int, count: int) -> Hourly:
    sums, seen_s, quality = np.zeros(count), np.zeros(count), np.zeros(count, np.uint8)
    is_thin = np.zeros(count, bool)
    overrun_s = spans.end_s[-1] - start_s - count * HOUR_S if len(spans.end_s) else 0
    if overrun_s > MAX_UNSEEN_S and not spans.are_rates:
        quality[-1] = SUSPECT  # The last volume is booked whole, though some of it ran later.
    max_gap_s = max(_MIN_GAP_S, spans.step_s * 3 // 2)
    for block in range(0, len(spans.values), _BLOCK):
        rows = slice(block, block + _BLOCK)
        begin_s, end_s = spans.start_s[rows] - start_s, spans.end_s[rows] - start_s
        end_s = end_s.clip(max=count * HOUR_S)
        first = begin_s // HOUR_S
        pieces = (end_s - 1) // HOUR_S - first + 1
        span = np.repeat(np.arange(len(first)), pieces)
        hour = first[span] + np.arange(len(span)) - (np.cumsum(pieces) - pieces)[span]
        part_s = np.minimum(end_s[span], (hour + 1) * HOUR_S) - np.maximum(
            begin_s[span], hour * HOUR_S
        )
        length_s = (end_s - begin_s)[span]
        shares = part_s / (HOUR_S if spans.are_rates else length_s)
        sums += np.bincount(hour, spans.values[rows][span] * shares, count)
        seen_s += np.bincount(hour, part_s, count)
        is_spread = (pieces[span] > 1) & (length_s > max_gap_s)
        said = np.maximum(spans.quality[rows][span], is_spread * np.uint8(ESTIMATED))
        np.maximum.at(quality, hour[said > 0], said[said > 0])
        is_thin[hour[length_s > HOUR_S * 3 // 2]] = True
    is_partial = seen_s < HOUR_S - MAX_UNSEEN_S
    if spans.are_rates:
        # Half an hour of rates gives a fair mean, where half an hour of volumes gives half the sum.
        sums /= np.maximum(seen_s, 1) / HOUR_S
        is_thin |= is_partial
        is_partial = seen_s < HOUR_S / 2
    quality[is_partial | (sums < 0)] = SUSPECT
    quality[seen_s == 0], sums[seen_s == 0] = MISSING, np.nan
    # A node that is read daily learns from evenly spread hours too: there is nothing better.
    is_learnable = quality == MEASURED
    quality[is_learnable & is_thin] = ESTIMATED
    return Hourly(sums, quality, is_learnable)


def hour_grid(first_s: int, last_s: int, zone: ZoneInfo, keep_utc: bool) -> tuple[int, int]:
    """The start and the number of the hours that cover a time.

    In a half-hour zone they are local hours, unless `keep_utc` and the time starts on a UTC one.
    """
    shift_s = 0 if keep_utc and not first_s % HOUR_S else offset_s(zone, first_s)
    start_s = first_s - (first_s + shift_s) % HOUR_S
    return start_s, -((start_s - last_s) // HOUR_S)
