"""A flow file as hourly series, or as a trace at its own rate."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.metering.quality import SUSPECT
from firmware_py.time_zones import offset_s
from models_export.reading.cleaning.changes import at_the_beat
from models_export.reading.cleaning.flows import NEGATIVE, flat_lines
from models_export.reading.cleaning.hourly import book_hours, hour_grid
from models_export.reading.cleaning.readings import Readings, clean
from models_export.reading.cleaning.spans import Marks, Spans
from models_export.reading.columns.channels import Channels
from models_export.reading.findings import Findings, counted, listed, quoted
from models_export.reading.holiday_files import read_day_codes
from models_export.reading.options import ReadOptions
from models_export.reading.selection import read_chosen
from models_export.reading.units import parse_unit
from models_export.series import History, Integers, Series, Trace


@dataclass(frozen=True)
class Examination:
    """A history, with all that was found on the way to it. `readings` go with its series."""

    history: History
    readings: list[Readings]
    findings: Findings


def read_history(path: str | Path, options: ReadOptions | None = None) -> History:
    """A file's series by the hour. What had to be assumed is warned of on standard error."""
    examination = examine(Path(path), options or ReadOptions())
    findings = examination.findings
    if runs := sum(len(m.start_s) for r in examination.readings for m in r.spans.marks):
        findings.warn(f"readings are in doubt in {counted(runs, 'place')}: see `metercast inspect`")
    if any(r.spans.step_s > 2 * HOUR_S and r.kind != "rate" for r in examination.readings):
        findings.warn("readings that are hours apart are spread evenly over those hours")
    findings.print_warnings()
    return examination.history


def examine(path: Path, options: ReadOptions) -> Examination:
    file = read_chosen(path, options)
    found = clean(file, options)
    first = min(found, key=lambda readings: readings.first_s)
    last_s = max(_last_row_s(readings, file.at_end) for readings in found)
    keep_utc = first.spans.step_s >= HOUR_S or not options.tz
    start_s, count = hour_grid(first.first_s, last_s, file.zone, keep_utc)
    holidays, bad_hours_s = file.holidays, np.zeros(0, np.int64)
    if options.day_codes:
        more, bad_hours_s = read_day_codes(Path(options.day_codes), file.zone, options)
        holidays |= more
    if holidays:
        file.findings.note("Holidays", f"{len(holidays)}, from day-of-week codes")
    series = [_hourly(readings, start_s, count, bad_hours_s) for readings in found]
    if file.at_end and any(readings.kind != "register" for readings in found):
        file.findings.note("Times", "each names the end of its interval")
    _doubt_the_clock(file, first)
    if reversing := [r.name for r in found if any(m.reason == NEGATIVE for m in r.spans.marks)]:
        file.findings.warn(
            f"the negative flow of {listed(reversing)} is left out, as demand cannot be negative. "
            "For a zone that exports water, give its net use."
        )
    elif first.kind != "register" and all(map(_is_patchy, series)):
        file.findings.warn("most hours lack readings. If that means no flow, pass --gaps zero.")
    units = {one.unit for one in series}
    unit = units.pop() if len(units) == 1 else ""
    history = History(series, file.zone, unit, file.findings.warnings, holidays, options)
    return Examination(history, found, file.findings)


def read_trace(path: str | Path, options: ReadOptions | None = None) -> Trace:
    """A file's one series of water, reading by reading."""
    options = options or ReadOptions()
    file = read_chosen(Path(path), options)
    found = clean(file, options)
    water = [readings for readings in found if readings.ml_per_unit]
    if len(water or found) > 1:
        names = listed([readings.name for readings in water or found])
        raise file.findings.error(f"it has the series {names}. Choose one with --column.")
    if not water:
        raise file.findings.error(_no_water(found[0].name, _unit_name(found[0])))
    spans = water[0].spans
    for marks in spans.marks:
        file.findings.warn(f"{marks.reason}: {counted(len(marks.start_s), 'place')}")
    if water[0].kind != "register":  # Its volumes are right even where their hour is in doubt.
        spans = spans.only(spans.quality < SUSPECT)
    spans = at_the_beat(spans)
    seen = (spans.end_s.sum() - spans.start_s.sum()) / (water[0].last_s - water[0].first_s)
    if seen < 0.8:
        advice = "If a missing row means no flow, pass --gaps zero."
        file.findings.warn(f"readings cover only {seen:.0%} of the time. {advice}")
    file.findings.print_warnings()
    return Trace(spans.start_s, spans.end_s, _whole_ml(spans, water[0].ml_per_unit), file.zone)


def _whole_ml(spans: Spans, ml_per_unit: float) -> Integers:
    """The running total is rounded, not each reading, so that the errors do not add up."""
    rows = np.flatnonzero(spans.values > 0)
    volumes = spans.values[rows] * ml_per_unit
    if spans.are_rates:
        volumes *= (spans.end_s[rows] - spans.start_s[rows]) / HOUR_S
    volume_ml = np.zeros(len(spans.values), np.int64)
    volume_ml[rows] = np.diff(np.rint(np.cumsum(volumes)), prepend=0)
    return volume_ml


def in_millilitres(series: Series) -> Series:
    """The series as millilitres in each whole UTC hour."""
    unit = parse_unit(series.unit)
    if not unit.ml:
        raise InputError(_no_water(series.name, series.unit))
    scale = unit.ml * (HOUR_S / unit.per_s if unit.per_s else 1)
    recorded = None if series.recorded is None else series.recorded * scale
    series = replace(series, values=series.values * scale, unit="mL", recorded=recorded)
    return _in_utc_hours(series) if series.start_s % HOUR_S else series


def _in_utc_hours(series: Series) -> Series:
    """Each local hour of a half-hour zone is divided between two UTC hours."""
    late = series.start_s % HOUR_S / HOUR_S
    values = np.convolve(series.values, [1 - late, late])
    values[[0, -1]] = np.nan
    quality, recorded = series.quality, series.recorded
    if quality is not None and recorded is not None:
        is_seen = np.convolve(np.isfinite(recorded), [1, 1]) > 0
        recorded = np.where(is_seen, np.convolve(np.nan_to_num(recorded), [1 - late, late]), np.nan)
        quality = np.maximum(np.append(quality, SUSPECT), np.append(SUSPECT, quality))
        quality = np.where(is_seen, np.minimum(quality, SUSPECT), quality).astype(np.uint8)
    start_s = series.start_s - series.start_s % HOUR_S
    return replace(series, start_s=start_s, values=values, quality=quality, recorded=recorded)


def _no_water(name: str, unit: str) -> str:
    fault = f"is in {quoted(unit)}, which is no known volume of water" if unit else "has no unit"
    return f"{quoted(name)} {fault}. Pass --unit, such as L, m3/h or, for pulses, '0.5 L'."


def _last_row_s(readings: Readings, at_end: bool) -> int:
    """A reading at 23:56 lasts past midnight, but the file ends with the hour that it is in."""
    if at_end or readings.kind == "register" or readings.spans.step_s > HOUR_S * 3 // 2:
        return readings.last_s
    return readings.last_row_s + 1


def _unit_name(readings: Readings) -> str:
    is_mean_volume = readings.unit.ml and not readings.ml_per_unit
    return f"{readings.unit.name} a reading" if is_mean_volume else readings.unit.name


def _hourly(readings: Readings, start_s: int, count: int, bad_hours_s: Integers) -> Series:
    spans, time_s = readings.spans, start_s + HOUR_S * np.arange(count)
    hours = book_hours(spans, start_s, count)
    is_flat, rows = np.zeros(count, bool), hours.is_learnable
    if spans.step_s < 2 * HOUR_S:
        is_flat[rows] = flat_lines(time_s[rows], hours.values[rows], readings.ml_per_unit)
    is_bad = np.isin(np.arange(count), (bad_hours_s - start_s) // HOUR_S)
    is_bad &= np.isfinite(hours.values)
    for reason, rows in (("flat line", is_flat), ("day-of-week code -1", is_bad)):
        spans.marks.extend(Marks.of(reason, rows, time_s, time_s + HOUR_S, hours.values))
    if readings.kind == "register":  # A dial that comes unstuck shows its arrears at once.
        is_flat[1:] |= is_flat[:-1] & np.isfinite(hours.values[1:])
    hours.quality[is_flat | is_bad] = SUSPECT
    values = np.where(hours.is_learnable & ~is_flat & ~is_bad, hours.values, np.nan)
    unit = _unit_name(readings)
    return Series(
        readings.name, start_s, values, unit=unit, quality=hours.quality, recorded=hours.values
    )


def _is_patchy(series: Series) -> bool:
    return bool(np.sum(series.quality == SUSPECT) > max(5, series.known_hours))


def _doubt_the_clock(file: Channels, readings: Readings) -> None:
    """Signs of local time, and of stamps at the end, that are too weak to act on."""
    spans = readings.spans
    if not len(spans.start_s) or spans.step_s > HOUR_S:
        return
    edges_s = [(t + offset_s(file.zone, t)) % DAY_S for t in (readings.first_s, readings.last_s)]
    is_interval = readings.kind != "register" and file.is_side_assumed
    if is_interval and edges_s == [spans.step_s] * 2:
        file.findings.warn(
            "its days end at midnight. If times name an interval's end, pass --stamps end."
        )
    if file.is_zone_assumed:
        gaps_s = spans.start_s[1:][np.diff(spans.start_s) == HOUR_S + spans.step_s]
        days = (gaps_s // DAY_S).astype("datetime64[D]").tolist()
        for day, hour in zip(days, (gaps_s % DAY_S // HOUR_S).tolist(), strict=True):
            if day.weekday() == 6 and day.month in (3, 9, 10) and 2 <= hour <= 4:
                file.findings.warn(f"{day} lacks the hour that summer time skips. Pass --tz.")
