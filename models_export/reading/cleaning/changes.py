"""Home Assistant and many historians write a row only when a value changes."""

from dataclasses import replace

import numpy as np

from firmware_py.local_time import HOUR_S
from models_export.reading.cleaning.spans import Spans
from models_export.series import Codes, Floats, Integers

_FEW_RESTS, _MAX_BEAT_S, _MOST_PIECES = 10, 60, 30_000_000


def logs_changes(time_s: Integers, values: Floats, is_register: bool) -> bool:
    """Whether the silences are rests. At a steady beat, a rest would show as equal rows."""
    if 50 * np.count_nonzero(values[1:] == values[:-1]) > len(values):
        return False
    steps_s = np.diff(time_s)
    beat_s = _beat_s(steps_s)
    is_silence = steps_s > 10 * beat_s
    if is_silence.sum() < _FEW_RESTS or beat_s > 5 * _MAX_BEAT_S:
        return False
    if not is_register:
        return bool(np.mean(values[:-1][is_silence] == 0) > 0.8)
    # During an outage the total would have run on.
    rises = np.diff(values)
    return bool(np.nanmedian(rises[is_silence]) <= 2 * np.nanmedian(rises))


def _beat_s(steps_s: Integers) -> int:
    return int(np.quantile(steps_s[:: len(steps_s) // 100_000 + 1], 0.25, method="lower"))


def with_silences(time_s: Integers, totals: Floats, said: Codes) -> tuple[Integers, Floats, Codes]:
    """A total that is recorded when it changes stood still until shortly before.

    Home Assistant's older rows are hourly statistics, and those are left as they are.
    """
    steps_s = np.diff(time_s)
    step_s = min(_beat_s(steps_s), 5 * _MAX_BEAT_S)
    is_statistic = (time_s[1:] % HOUR_S == 0) & (steps_s == HOUR_S)
    is_silence = (steps_s > 2 * step_s) & ~is_statistic & np.isfinite(totals[:-1])
    before = np.flatnonzero(is_silence)
    # Readings on the hours of the silence keep it from looking like a gap in the data.
    hours = [
        np.arange(-(-(time_s[i] + 1) // HOUR_S) * HOUR_S, time_s[i + 1] - step_s, HOUR_S)
        for i in before
    ]
    extra_s = np.concatenate([*hours, time_s[before + 1] - step_s])
    source = np.searchsorted(time_s, extra_s, side="right") - 1
    order = np.argsort(np.append(time_s, extra_s))
    rows = np.append(np.arange(len(time_s)), source)[order]
    return np.append(time_s, extra_s)[order], totals[rows], said[rows]


def at_the_beat(spans: Spans) -> Spans:
    """Long spans whose flow is known throughout, cut into the readings that a device would take."""
    lengths_s = spans.end_s - spans.start_s
    if not len(lengths_s) or (beat_s := _beat_s(lengths_s)) > _MAX_BEAT_S:
        return spans
    is_long = (lengths_s > beat_s * 3 // 2) & (spans.are_held | (spans.values == 0))
    if not is_long.any():
        return spans
    beat_s = max(beat_s, int(lengths_s[is_long].sum()) // _MOST_PIECES)
    pieces = np.where(is_long, np.maximum(1, lengths_s // beat_s), 1)
    span = np.repeat(np.arange(len(pieces)), pieces)
    start_s = spans.start_s[span] + beat_s * (
        np.arange(len(span)) - (np.cumsum(pieces) - pieces)[span]
    )
    end_s = start_s + beat_s
    end_s[np.cumsum(pieces) - 1] = spans.end_s
    return replace(
        spans, start_s=start_s, end_s=end_s, values=spans.values[span], quality=spans.quality[span]
    )
