"""Labelled events: a start, an end or a duration, an end use and a volume."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.end_use.classes import END_USES
from models_export.reading import words
from models_export.reading.columns.cells import Cells, read_cells
from models_export.reading.columns.numbers import is_number
from models_export.reading.files.formats import open_table
from models_export.reading.files.table import Table, mostly
from models_export.reading.findings import listed, quoted
from models_export.reading.options import ReadOptions
from models_export.reading.side_files import read_beside
from models_export.reading.times.columns import (
    end_columns,
    find_time_columns,
)
from models_export.reading.units import Unit, parse_unit, unit_in
from models_export.reading.words import Words
from models_export.series import Floats, Integers, Label

_OTHER_NAMES = {
    "tap": Words("taps|faucets?|sink|basin|washbasin|bidet|kitchen_(sink|tap|faucet)"),
    "toilet": Words("toilets|wc|flush|toilet_flush"),
    "shower": Words("showers"),
    "clothes_washer": Words("cloth(es)?_washer|washing_machine|washer|laundry"),
    "dishwasher": Words("dish_washer"),
    "bathtub": Words("bath|bath_tub|tub"),
    "irrigation": Words("hose|sprinklers?|garden|outdoor"),
    "evaporative_cooler": Words("(evap|swamp)?_cooler"),
    "leak": Words("leaks|leakage"),
    "other": Words("unknown|unclassified|misc"),
}
_END_USE = Words("end_use|label|fixture|category|class|use|type")
_DURATION = Words("duration|dauer")
_SECONDS_IN = {Words("s|secs?|seconds"): 1, Words("mins?|minutes"): 60, Words("h|hours"): 3600}


def read_labels(path: Path, zone: ZoneInfo, options: ReadOptions | None = None) -> list[Label]:
    return read_beside(partial(_read, path), zone, options)


def _read(path: Path, options: ReadOptions) -> list[Label]:
    options = replace(options, stamps="start")  # An event at 06:59 is no interval to 07:00.
    table = open_table(path, options)
    start = find_time_columns(table)
    end, use, volume = end_columns(table, start), _use_column(table), _volume_column(table)
    duration = next((i for i, header in enumerate(table.headers) if header in _DURATION), None)
    if duration is not None and not mostly(table.sample[duration], is_number):
        duration = None
    if use is None or volume is None or (end is None and duration is None):
        raise table.findings.error(
            "labels need the columns start, end (or a duration), end_use and litres (or another "
            f"volume with its unit), but it has {listed(table.headers)}"
        )
    numbers = [volume] if duration is None else [volume, duration]
    cells = read_cells(table, [start, end] if end else [start], numbers, [use], options)
    start_s, end_s = _times(
        table, cells, duration, ends_by_clock=bool(end and end.date == start.date)
    )
    volume_ml = cells.numbers[volume] * _unit(table, cells.units, volume).ml
    for row in np.flatnonzero(~((volume_ml >= 0) & (volume_ml < 1e15) & (end_s >= start_s)))[:1]:
        fault = (
            "has no valid end"
            if volume_ml[row] >= 0 and not end_s[row] >= start_s[row]
            else "has no valid volume"
        )
        raise table.findings.error(f"the event {fault}", int(cells.lines[row]))
    end_uses = _end_uses(table, cells, use)
    table.findings.print_warnings()
    return [
        Label(int(start_s[i]), int(max(end_s[i], start_s[i] + 1)), end_uses[i], round(volume_ml[i]))
        for i in np.argsort(start_s, kind="stable").tolist()
    ]


def _end_use(name: str) -> str | None:
    own = words.fold(name).replace(" ", "_")
    return (
        own if own in END_USES else next((u for u, w in _OTHER_NAMES.items() if w.are(name)), None)
    )


def _use_column(table: Table) -> int | None:
    def merit(index: int) -> tuple[bool, bool]:
        names = set(table.sample[index][:50])
        return any(map(_end_use, names)), _END_USE.are(table.headers[index])

    best = max(range(len(table.headers)), key=merit)
    return best if any(merit(best)) else None


def _unit(table: Table, units: dict[int, str], index: int) -> Unit:
    return parse_unit(units[index]) if index in units else unit_in(table.headers[index])


def _volume_column(table: Table) -> int | None:
    def is_volume(index: int) -> bool:
        unit = _unit(table, table.units, index)
        return bool(unit.ml and not unit.per_s)

    volumes = filter(is_volume, range(len(table.headers)))
    return max(volumes, key=lambda index: table.headers[index] in words.VOLUME, default=None)


def _times(
    table: Table, cells: Cells, duration: int | None, ends_by_clock: bool
) -> tuple[Integers, Floats]:
    (start_ms, skipped), *ends = (instants.in_utc(None) for instants in cells.times)
    if skipped.any():
        cause = f"the clocks of {cells.times[0].zone.key} skipped its start. Check --tz."
        raise table.findings.error(cause, int(cells.lines[skipped.argmax()]))
    start_s = (start_ms + 500) // 1000
    # Stamps that are rounded to the minute say less than a duration does.
    if duration is not None and (not ends or not (ends[0][0] % 60_000).any()):
        header = f"{table.headers[duration]} {cells.units.get(duration, '')}"
        unit_s = next((seconds for names, seconds in _SECONDS_IN.items() if header in names), None)
        if unit_s:
            return start_s, start_s + np.rint(cells.numbers[duration].clip(max=1e9) * unit_s)
        if not ends:
            raise table.findings.error(f"{quoted(header.strip())} needs a unit: (s) or (min)")
    end_s = (ends[0][0] + 500) // 1000
    by_wall_s = (cells.times[1].wall_ms - cells.times[0].wall_ms) // 1000
    if ends_by_clock:
        return start_s, (start_s + by_wall_s % 86_400).astype(float)
    # In the hour that autumn repeats, the start's pass is the end's too.
    is_off = (by_wall_s >= 0) & (by_wall_s < 3600) & (abs(end_s - start_s - by_wall_s) == 3600)
    return start_s, np.where(is_off, start_s + by_wall_s, end_s).astype(float)


def _end_uses(table: Table, cells: Cells, column: int) -> list[str]:
    texts, names = cells.texts[column], []
    for code, text in enumerate(texts.names):
        if (name := _end_use(text)) is None:
            line = int(cells.lines[(texts.codes == code).argmax()])
            raise table.findings.error(f"{quoted(text)} is none of {', '.join(END_USES)}", line)
        names.append(name)
    return [names[code] for code in texts.codes.tolist()]
