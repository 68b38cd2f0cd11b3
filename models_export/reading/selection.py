"""Which of a file's series are read: the one that was asked for, or all that may be water."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from models_export.reading import words
from models_export.reading.columns.channels import Channel, Channels, read_channels
from models_export.reading.columns.roles import is_flow
from models_export.reading.files.formats import open_table
from models_export.reading.files.table import Table
from models_export.reading.findings import Findings, listed, quoted
from models_export.reading.options import ReadOptions
from models_export.reading.units import is_a_gauge, names_a_quantity, unit_in
from models_export.series import Floats


def read_chosen(path: Path, options: ReadOptions) -> Channels:
    table = open_table(path, options)
    file = read_channels(
        table, options, partial(_flow_columns, options.column), _without_attributes
    )
    return replace(file, channels=_chosen(file, options.column))


def _flow_columns(wanted: str | None, table: Table, numeric: list[int]) -> list[int]:
    named = [index for index, header in enumerate(table.headers) if header == wanted]
    named = named or [i for i in numeric if wanted and _is_named(table.headers[i], wanted)]
    if named and set(named) <= set(numeric):
        return named
    flows = [index for index in numeric if is_flow(table.headers[index])] or numeric
    others = [
        table.headers[index] for index in numeric if index not in flows and any(table.sample[index])
    ]
    _leave_out(others, all(unit_in(table.headers[index]).ml for index in flows), table.findings)
    return flows


def _without_attributes(table: Table, columns: dict[int, Floats]) -> list[int]:
    """Without the numbers that only describe a reading: accounts, codes and intervals."""
    headers = {index: f"{table.headers[index]} {table.units.get(index, '')}" for index in columns}
    named = [
        i for i, header in headers.items() if header in words.VALUE or names_a_quantity(header)
    ]
    if not named:
        return list(columns)
    kept = named
    if not any(map(words.VALUE.are, headers.values())):  # The others may be meters.
        kept = [i for i, values in columns.items() if i in named or not _is_a_constant(values)]
    if any(unit_in(headers[index]).ml for index in kept):
        kept = [i for i in kept if not is_a_gauge(table.headers[i], table.units.get(i, ""))] or kept
    for index, values in columns.items():
        if words.MULTIPLIER.are(headers[index]) and np.nanmax(abs(values - 1)):
            advice = "If the values lack it, pass a --unit such as '10 gal'."
            table.findings.warn(f"{quoted(table.headers[index])} is not applied. {advice}")
    others = [table.headers[index] for index in columns if index not in kept]
    _leave_out(others, all(unit_in(headers[index]).ml for index in kept), table.findings)
    return kept


def _is_a_constant(values: Floats) -> bool:
    return bool(len(values) > 5 and np.nanmin(values) == np.nanmax(values) != 0)


def _leave_out(names: list[str], is_sure: bool, findings: Findings) -> None:
    """A meter may be called "Pressure zone 2"."""
    if names:
        findings.note("Left out", listed(names))
    if names and not is_sure:
        findings.warn(f"left out as no flow: {listed(names)}. --column reads any series.")


def _is_named(name: str, wanted: str) -> bool:
    """Case does not matter, and the unit may be left off."""
    return words.fold(wanted) in (words.fold(name), words.fold(name.split("(")[0].split("[")[0]))


def _may_be_water(channel: Channel, file_has_water: bool) -> bool:
    if channel.meter.startswith("$RT_"):  # WinCC logs its own starts and stops as tags.
        return False
    if file_has_water and not channel.unit.ml and is_a_gauge(channel.meter, channel.unit.name):
        return False
    return not channel.meter or is_flow(f"{channel.meter} ({channel.unit.name})")


def _chosen(file: Channels, wanted: str | None) -> list[Channel]:
    channels = file.channels
    if not wanted:
        has_water = any(channel.unit.ml for channel in channels)
        flows = [channel for channel in channels if _may_be_water(channel, has_water)]
        others = [c.name for c in channels if flows and not _may_be_water(c, has_water)]
        _leave_out(others, all(channel.unit.ml for channel in flows), file.findings)
        return flows or channels
    exact = [c for c in channels if wanted in (c.name, c.meter, c.header)]
    near = [c for c in channels if any(_is_named(n, wanted) for n in (c.name, c.meter, c.header))]
    if not exact and not near:
        names = listed([channel.name for channel in channels])
        raise file.findings.error(f"there is no series {quoted(wanted)}, only {names}")
    return exact or near
