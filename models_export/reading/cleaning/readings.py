"""A file's channels as spans that are marked for what can be trusted."""

from dataclasses import dataclass, replace

import numpy as np

from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import SUSPECT
from models_export.reading.cleaning.changes import logs_changes, with_silences
from models_export.reading.cleaning.codes import without_codes
from models_export.reading.cleaning.duplicates import by_the_second, without_duplicates
from models_export.reading.cleaning.flows import mark_flows
from models_export.reading.cleaning.kinds import find_kinds
from models_export.reading.cleaning.registers import register_spans
from models_export.reading.cleaning.repeats import repeated_registers
from models_export.reading.cleaning.spans import (
    Marks,
    Spans,
    intervals,
    reaching_stated_ends,
    usual_step_s,
)
from models_export.reading.columns.channels import Channel, Channels
from models_export.reading.files.formats import HOME_ASSISTANT, STATISTICS
from models_export.reading.findings import listed, quoted
from models_export.reading.options import Kind, ReadOptions
from models_export.reading.units import Unit, parse_unit

TOO_FEW = "at least two readings, at different times, are needed"


@dataclass(frozen=True)
class Readings:
    """One series. Its rows cover `first_s` to `last_s`, with or without values."""

    name: str
    unit: Unit
    kind: Kind
    reason: str
    spans: Spans
    first_s: int
    last_s: int
    last_row_s: int

    @property
    def ml_per_unit(self) -> float:
        """What one unit of an hour's value is in millilitres, or 0 if that is not known."""
        if self.kind == "rate":
            return self.unit.ml * HOUR_S / self.unit.per_s if self.unit.per_s else 0
        return self.unit.ml


def clean(file: Channels, options: ReadOptions) -> list[Readings]:
    channels = tidied(file, options)
    told = [(options.kind, "as told")] * len(channels) if options.kind else None
    kinds = told or find_kinds(channels, file.findings)
    repeats = repeated_registers(channels, [kind for kind, _ in kinds], file)
    pairs = zip(channels, kinds, strict=True)
    found = [_clean(c, file, options, *kind) for c, kind in pairs if c.name not in repeats]
    if not any(found):
        raise file.findings.error(TOO_FEW)
    return [readings for readings in found if readings]


def tidied(file: Channels, options: ReadOptions) -> list[Channel]:
    """Those channels that have readings, with their units and without duplicates or codes."""
    usable: list[Channel] = []
    unusable: list[Channel] = []
    for channel in file.channels:
        tidy = without_duplicates(without_codes(_with_unit(channel, file, options), file), file)
        has_readings = len(tidy.values) > 1 and np.isfinite(tidy.values).any()
        (usable if has_readings else unusable).append(tidy)
    if not usable:
        raise file.findings.error(TOO_FEW)
    if unusable:
        file.findings.warn(f"left out for lack of readings: {listed([c.name for c in unusable])}")
    return usable


def _with_unit(channel: Channel, file: Channels, options: ReadOptions) -> Channel:
    if not options.unit:
        return channel
    unit = parse_unit(options.unit)
    if channel.unit.ml and unit != channel.unit:
        said = f"the file says {channel.unit.name}, but is read as {quoted(options.unit)}"
        file.findings.warn(f"{said}. --unit converts nothing.")
    return replace(channel, unit=unit)


def _clean(
    channel: Channel, file: Channels, options: ReadOptions, kind: Kind, reason: str
) -> Readings | None:
    channel, unit = by_the_second(channel, kind), channel.unit
    if kind != "rate" and unit.per_s:
        unit = Unit(unit.name.rpartition("/")[0], unit.ml)
    time_s, is_known = channel.time_s, np.isfinite(channel.values)
    said = np.zeros(len(time_s), np.uint8) if channel.quality is None else channel.quality
    if (is_known.sum() if kind == "register" else len(time_s)) < 2:
        file.findings.warn(f"left out for lack of readings: {quoted(channel.name)}")
        return None
    if kind == "register" and file.format == STATISTICS:  # A row has its period's last total.
        time_s = time_s + usual_step_s(time_s)
    flagged = Marks.of(
        "marked bad, or given twice", said == SUSPECT, time_s, time_s, channel.values
    )
    on_change = kind != "volume" and _is_logged_on_change(channel, file, kind)
    if kind == "register":
        known = time_s, channel.values, said
        known = with_silences(*known) if on_change else known
        if not is_known.all():
            rows = np.isfinite(known[1])
            known = known[0][rows], known[1][rows], known[2][rows]
        spans, covered = register_spans(*known, unit.ml), (time_s[0], time_s[-1])
    else:
        spans = interval_spans(channel, file, kind == "rate", on_change)
        covered = spans.start_s[0], spans.end_s[-1]
        spans = spans.only(np.isfinite(spans.values))
        spans = _with_zeros(spans, *covered) if options.gaps == "zero" else spans
    readings = Readings(channel.name, unit, kind, reason, spans, *map(int, (*covered, time_s[-1])))
    if kind != "register":
        mark_flows(spans, readings.ml_per_unit)
    spans.marks.extend(flagged)
    return readings


def _is_logged_on_change(channel: Channel, file: Channels, kind: Kind) -> bool:
    if file.format == HOME_ASSISTANT:
        return True
    if on_change := logs_changes(channel.time_s, channel.values, kind == "register"):
        file.findings.warn("rows come only when a value changes, so each holds until the next")
    return on_change


def interval_spans(
    channel: Channel, file: Channels, are_rates: bool, on_change: bool = False
) -> Spans:
    """A span for each row, also for those without a value."""
    on_change |= file.format == HOME_ASSISTANT
    channel = channel if on_change else _at_its_own_beat(channel)
    time_s = channel.time_s
    step_s = usual_step_s(time_s)
    start_s, end_s = intervals(time_s, file.at_end)
    if channel.length_s is not None and not file.at_end:
        end_s = reaching_stated_ends(start_s, end_s, channel.length_s)
    if are_held := on_change and are_rates:
        start_s = time_s
        end_s = np.append(time_s[1:], time_s[-1] + min(step_s, HOUR_S - time_s[-1] % HOUR_S))
        step_s = int(np.max(end_s - start_s))
    said = np.zeros(len(time_s), np.uint8) if channel.quality is None else channel.quality.copy()
    return Spans(start_s, end_s, channel.values, said, are_rates, step_s, are_held=are_held)


def _at_its_own_beat(channel: Channel) -> Channel:
    """In a wide file an hourly meter has empty cells beside one that is read more often."""
    is_known = np.isfinite(channel.values)
    if not 4 <= is_known.sum() <= 0.6 * len(is_known):
        return channel
    steps_ms = np.diff(channel.time_ms[is_known])
    beat_ms = np.median(steps_ms)
    is_slower = beat_ms > 1.5 * np.median(np.diff(channel.time_ms))
    is_regular = np.mean(abs(steps_ms - beat_ms) <= beat_ms / 10) > 0.8
    return channel.only(is_known) if is_slower and is_regular else channel


def _with_zeros(spans: Spans, first_s: int, last_s: int) -> Spans:
    """Fills the gaps, and cuts them at the hours so that none looks like a volume spread out."""
    hours_s = np.arange(first_s + -first_s % HOUR_S, last_s, HOUR_S)
    before = (np.searchsorted(spans.start_s, hours_s, side="right") - 1).clip(0)
    is_free = (hours_s >= spans.end_s[before]) | (hours_s < spans.start_s[0])
    edges_s = np.unique(
        np.concatenate([[first_s, last_s], hours_s[is_free], spans.start_s, spans.end_s])
    )
    values, quality = np.zeros(len(edges_s) - 1), np.zeros(len(edges_s) - 1, np.uint8)
    rows = np.searchsorted(edges_s, spans.start_s)
    values[rows], quality[rows] = spans.values, spans.quality
    return replace(spans, start_s=edges_s[:-1], end_s=edges_s[1:], values=values, quality=quality)
