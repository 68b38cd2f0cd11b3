"""Whether readings are rates, volumes or a register, by their header and by their behaviour."""

from collections import Counter
from itertools import pairwise

import numpy as np

from models_export.reading import words
from models_export.reading.cleaning.spans import picked
from models_export.reading.columns.channels import Channel
from models_export.reading.findings import Findings, quoted
from models_export.reading.options import Kind
from models_export.series import Floats

_FEW_RISES = 20


def find_kinds(channels: list[Channel], findings: Findings) -> list[tuple[Kind, str]]:
    """Each channel's kind and the reason for it."""
    climbs = [_climbs(channel) for channel in channels]
    # A home that stood empty shows nothing, so the others of its column speak for it.
    votes = Counter((c.header, c.unit, climb) for c, climb in zip(channels, climbs, strict=True))
    kinds = []
    for channel, climb in zip(channels, climbs, strict=True):
        ayes, noes = (votes[channel.header, channel.unit, vote] for vote in (True, False))
        if climb is None and ayes + noes and not (np.diff(channel.values) < 0).any():
            climb = ayes > noes
        kinds.append(_kind(channel, climb, findings))
    return kinds


def _is_called(channel: Channel, kind: words.Words) -> bool:
    return channel.header in kind or channel.meter in kind


def _kind(channel: Channel, climbs: bool | None, findings: Findings) -> tuple[Kind, str]:
    if channel.unit.is_rate:
        return "rate", "by its unit"
    is_called_register = _is_called(channel, words.REGISTER)
    if climbs is None and is_called_register:
        return "register", "by its name"
    rises, falls = _rises_and_falls(channel.values)
    if climbs:
        if not is_called_register and len(rises) and (len(rises) < _FEW_RISES or not np.ptp(rises)):
            findings.warn(f"{quoted(channel.name)} only rises: read as a register. See --kind.")
        return "register", "as its values climb"
    # A total that starts again each hour rises only three times for each fall.
    if len(rises) > max(2, (8 if len(rises) < 2 * _FEW_RISES else 2.5) * len(falls)):
        findings.warn(
            f"{quoted(channel.name)} mostly rises. If it is a total, pass --kind register."
        )
    if channel.unit.is_amount:
        return "volume", "by its unit, and as it does not climb"
    if _is_called(channel, words.VOLUME) or _is_called(channel, words.RATE):
        return "rate" if _is_called(channel, words.RATE) else "volume", "by its name"
    steps_ms = np.diff(channel.time_ms[:1000])
    if len(steps_ms) and np.median(steps_ms) != 3_600_000 and not channel.unit.name:
        findings.warn(
            "values without a unit are read as rates. If they add up, pass --kind volume."
        )
    return "rate", "for want of a sign to the contrary"


def _rises_and_falls(values: Floats) -> tuple[Floats, Floats]:
    steps = np.diff(values[picked(values > 0)])  # A register's zeros are mostly no readings.
    return steps[steps > 0], -steps[steps < 0]


def _climbs(channel: Channel) -> bool | None:
    """Whether the values behave as a running total. None if they are too few to tell."""
    rises, falls = _rises_and_falls(channel.values)
    known = channel.values[picked(channel.values > 0)]
    if len(rises) < 2:
        return False if len(falls) > 2 else None
    is_high = bool(np.median(known) > 20 * np.median(rises))  # Use is small beside the total.
    is_called = _is_called(channel, words.REGISTER)
    share = 1 / 3 if is_called else 1 / 5 if is_high else 1 / 50
    if len(falls) > share * len(rises):
        # A dial may tremble, but over time it gains far more than it trembles.
        return is_high and len(known) > 50 and _gains(known) and _trembles(rises, falls)
    if not len(falls):
        return is_called or is_high or len(rises) > 4
    if _gains(known):
        return True
    # A day's demand may mostly rise too, but it comes back to the same values, and not to zero.
    is_fall = known[1:] < known[:-1]
    left = float(np.median(known[1:][is_fall] / known[:-1][is_fall]))
    if len(np.unique(known)) < 0.7 * len(rises):
        return is_called and left < 0.15
    return len(falls) < 3 or left < 0.5


def _trembles(rises: Floats, falls: Floats) -> bool:
    return bool(np.median(falls) * len(falls) < rises.clip(max=np.quantile(rises, 0.98)).sum() / 3)


def _gains(values: Floats) -> bool:
    """Whether each tenth of the values lies above nearly all of the tenth before."""
    parts = [np.quantile(part, [0.1, 0.9]) for part in np.array_split(values, min(10, len(values)))]
    return sum(b[0] >= a[1] for a, b in pairwise(parts)) >= len(parts) - 2
