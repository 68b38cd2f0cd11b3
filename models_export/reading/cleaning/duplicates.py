"""Leaves one reading for each second."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from firmware_py.metering.quality import SUSPECT
from models_export.reading.columns.channels import Channel, Channels
from models_export.reading.findings import counted, quoted
from models_export.reading.options import Kind
from models_export.series import Integers

_MOST_DISAGREEMENT = 0.2


def without_duplicates(channel: Channel, file: Channels) -> Channel:
    """Of rows with one time the last counts. It is suspect if they disagree."""
    time_ms = channel.time_ms
    if (time_ms[1:] > time_ms[:-1]).all():
        return channel
    channel = channel.only(np.lexsort((np.isfinite(channel.values), time_ms)))
    values, is_repeated = channel.values, time_ms[1:] == time_ms[:-1]
    disagree = is_repeated & (values[1:] != values[:-1]) & np.isfinite(values[:-1])
    if not disagree.any():
        file.findings.facts["Duplicates"] = "rows that repeat another count once"
        return channel.only(np.append(~is_repeated, True))
    row = int(disagree.argmax())
    moment = datetime.fromtimestamp(time_ms[row] // 1000, file.zone)
    fault = (
        f"{quoted(channel.name)} is both {values[row]:g} and {values[row + 1]:g} at {moment:%F %T}"
    )
    # Zeros agree by chance, and a home's readings are mostly zeros.
    if disagree.sum() > max(2, _MOST_DISAGREEMENT * np.count_nonzero(np.nan_to_num(values))):
        raise file.findings.error(
            f"{fault}, and many other times have several values too. If the rows are of several "
            "meters, pass --meter-column. If the times have lost their seconds, their hours or "
            "their AM and PM, export them again."
        )
    is_autumn_night = moment.weekday() == 6 and moment.hour < 4 and file.is_zone_assumed
    advice = "If the clocks went back, pass --tz." if is_autumn_night else "The last is kept."
    if not any("is both" in warning for warning in file.findings.warnings):
        file.findings.warn(f"{fault} ({counted(int(disagree.sum()), 'such row')}). {advice}")
    quality = np.zeros(len(values), np.uint8) if channel.quality is None else channel.quality.copy()
    quality[np.isin(time_ms, time_ms[1:][disagree])] = SUSPECT
    return replace(channel, quality=quality).only(np.append(~is_repeated, True))


def by_the_second(channel: Channel, kind: Kind) -> Channel:
    """Readings within one second are summed, averaged or, of a register, the last is kept."""
    if not (channel.time_ms % 1000).any():
        return channel
    time_ms = _whole_seconds(channel.time_ms)
    is_last = np.append(time_ms[1:] > time_ms[:-1], True)
    merged = replace(channel, time_ms=time_ms).only(is_last)
    if kind == "register" or is_last.all():
        return merged
    firsts = np.flatnonzero(np.append(True, is_last[:-1]))
    counts = np.add.reduceat(np.isfinite(channel.values), firsts, dtype=np.int64)
    sums = np.where(counts, np.add.reduceat(np.nan_to_num(channel.values), firsts), np.nan)
    return replace(merged, values=sums if kind == "volume" else sums / np.maximum(counts, 1))


def _whole_seconds(time_ms: Integers) -> Integers:
    """Times that jitter about a beat keep to it, or 5 s readings would last 4 s and 6 s."""
    beat_ms = 1000 * round(np.median(np.diff(time_ms[:1000])) / 1000) if len(time_ms) > 1 else 0
    if beat_ms > 1000:
        # Times that were filled down a spreadsheet drift by milliseconds a row.
        first_ms = (time_ms[0] + 500) // 1000 * 1000
        on_beat = first_ms + (time_ms - first_ms + beat_ms // 2) // beat_ms * beat_ms
        is_near = abs(time_ms - on_beat).max() <= max(1000, min(10_000, beat_ms // 100))
        if is_near and np.diff(on_beat).all():
            return np.asarray(on_beat)
    return (time_ms + 500) // 1000 * 1000
