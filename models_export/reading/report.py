"""What `inspect` says about a file."""

from collections.abc import Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.metering.quality import QUALITY_NAMES
from models_export.reading.cleaning.readings import Readings
from models_export.reading.cleaning.spans import Spans
from models_export.reading.findings import printable
from models_export.reading.history import Examination
from models_export.series import Integers, Series

_MOST_LISTED = 10
_TOPICS = ("Format", "Encoding", "Left out", "Times", "Dates", "Zone")


def report(examination: Examination) -> Iterator[str]:
    history, facts = examination.history, examination.findings.facts
    for topic in dict.fromkeys([*(topic for topic in _TOPICS if topic in facts), *facts]):
        yield f"{topic + ':':12}{facts[topic]}"
    hours = history.series[0]
    yield f"{'Hours:':12}{len(hours.values):,}, {_period(hours.start_s, hours.end_s, history.zone)}"
    for series, readings in zip(history.series, examination.readings, strict=True):
        yield ""
        yield printable(series.name)
        yield from (f"  {line}" for line in _about(series, readings, history.zone))


def _about(series: Series, readings: Readings, zone: ZoneInfo) -> Iterator[str]:
    spans = readings.spans
    unit = f"in {printable(series.unit)}" if series.unit else "without a unit (see --unit)"
    yield f"Kind:     {readings.kind} {unit}, {readings.reason}"
    if max(readings.first_s - series.start_s, series.end_s - readings.last_s) >= HOUR_S:
        yield f"Rows:     {_period(readings.first_s, readings.last_s, zone)}"
    if len(spans.values):
        yield f"Step:     {_duration(int(np.median(spans.end_s - spans.start_s)))}"
        yield _total(series, readings)
    counts = np.bincount(series.quality if series.quality is not None else [], minlength=5)
    yield "Hours:    " + ", ".join(
        f"{n:,} {q}" for n, q in zip(counts, QUALITY_NAMES, strict=True) if n
    )
    start_s, end_s = gaps(spans, readings.first_s, readings.last_s)
    yield from _listing(
        "Gap",
        start_s,
        end_s,
        [_duration(s) for s in (end_s - start_s)[:_MOST_LISTED].tolist()],
        zone,
    )
    for marks in spans.marks:
        notes = [f"{marks.reason} ({value:.10g})" for value in marks.values[:_MOST_LISTED]]
        yield from _listing("Suspect", marks.start_s, marks.end_s, notes, zone)


def gaps(spans: Spans, first_s: int, last_s: int) -> tuple[Integers, Integers]:
    """The times without readings, whether or not a register tells their volume."""
    is_read = spans.end_s - spans.start_s <= max(HOUR_S, spans.step_s) * 3 // 2
    is_read |= np.mean(is_read) < 0.8 if len(is_read) else False
    start_s, end_s = (
        np.append(first_s, spans.end_s[is_read]),
        np.append(spans.start_s[is_read], last_s),
    )
    return start_s[end_s > start_s], end_s[end_s > start_s]


def _total(series: Series, readings: Readings) -> str:
    recorded = series.values if series.recorded is None else series.recorded
    spans, unit = readings.spans, printable(series.unit)
    if spans.are_rates:
        lengths_s = spans.end_s - spans.start_s
        text = f"Mean:     {np.average(spans.values, weights=lengths_s):,.6g} {unit}".rstrip()
        volume_ml = spans.values @ lengths_s / HOUR_S * readings.ml_per_unit
        return f"{text}, {volume_ml / 1e6:,.8g} m³ in all" if volume_ml else text
    total = np.nansum(recorded)
    text = f"Total:    {total:,.10g} {unit}".rstrip()
    in_m3 = f" ({total * readings.ml_per_unit / 1e6:,.8g} m³)"
    return text + in_m3 * (readings.ml_per_unit not in (0, 1e6))


def _listing(
    what: str, start_s: Integers, end_s: Integers, notes: list[str], zone: ZoneInfo
) -> Iterator[str]:
    for first_s, last_s, note in zip(start_s, end_s, notes, strict=False):
        yield f"{what + ':':10}{_period(int(first_s), int(last_s), zone)}, {note}"
    if len(start_s) > len(notes):
        yield f"{'':10}and {len(start_s) - len(notes):,} more like it"


def _period(start_s: int, end_s: int, zone: ZoneInfo) -> str:
    moments = (datetime.fromtimestamp(time_s, zone) for time_s in sorted({start_s, end_s}))
    return " to ".join(f"{moment:%F %T}".removesuffix(":00") for moment in moments)


def _duration(seconds: int) -> str:
    for name, unit_s in (("days", DAY_S), ("h", HOUR_S), ("min", 60)):
        if seconds >= unit_s * (2 if name == "days" else 1):
            return f"{round(seconds / unit_s, 1):g} {name}"
    return f"{seconds} s"
