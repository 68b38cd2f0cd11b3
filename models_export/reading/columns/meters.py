"""Which rows of a long table belong to which meter."""

import numpy as np
import pandas as pd

from models_export.reading.columns.cells import Cells, Texts
from models_export.reading.columns.roles import Roles
from models_export.reading.files.table import Table
from models_export.reading.findings import quoted
from models_export.reading.limits import MAX_SERIES
from models_export.reading.units import names_a_quantity
from models_export.series import Floats, Integers

# Above this share of rows out of order, a file is taken to hold several meters.
_DISORDER = 0.2


def find_meters(table: Table, roles: Roles, cells: Cells) -> Texts | None:
    """The columns that are named for meters, and any other that sorts the rows into series.

    A numeric column that turns out to be such a one is taken out of `roles.values`.
    """
    time_ms, meters = cells.times[0].wall_ms, None
    used: list[int] = []
    for index in roles.meters:
        names = _filled_down(cells.texts[index])
        joined = _joined(meters, names)
        # An id that differs in every row, or that only repeats a name, tells nothing.
        is_row_id = len(joined.names) == len(time_ms) > 2 and len(np.unique(time_ms)) > 1
        if not is_row_id and len(joined.names) > (len(meters.names) if meters else 0):
            is_first_telling = meters is not None and len(meters.names) == 1
            meters = names if is_first_telling else joined
            used = [index] if is_first_telling else [*used, index]
    candidates = {index: cells.texts[index] for index in roles.labels}
    if len(roles.values) > 1 and meters is None:
        bare = [
            i
            for i in roles.values[:3]
            if not (i in table.units or names_a_quantity(table.headers[i]))
        ]
        candidates |= {i: t for i in bare if (t := _as_serials(cells.numbers[i]))}
    for index, texts in candidates.items():
        joined = _joined(meters if meters and len(meters.names) > 1 else None, texts)
        values = [cells.numbers[i] for i in roles.values if i != index]
        if values and _sorts_out(time_ms, values[0], meters, joined):
            meters, used = joined, [*used, index]
            roles.values[:] = [i for i in roles.values if i != index]
    if meters and len(meters.names) * len(roles.values) > MAX_SERIES:
        raise table.findings.error(f"it has more than the limit of {MAX_SERIES:,} series")
    if used:
        table.findings.note(
            "Meters", f"named in {' and '.join(quoted(table.headers[i]) for i in used)}"
        )
    return meters


def _filled_down(column: Texts) -> Texts:
    """A report names each meter once, in the first of its rows."""
    if "" not in column.names[1:]:
        return column
    is_named = column.codes != column.names.index("")
    if is_named.sum() != len(column.names) - 1:
        return column
    return Texts(np.cumsum(is_named) - 1, [name for name in column.names if name])


def _joined(first: Texts | None, second: Texts) -> Texts:
    if first is None:
        return second
    count = len(second.names)
    codes, pairs = pd.factorize(first.codes * count + second.codes)
    names = [
        f"{first.names[pair // count]} {second.names[pair % count]}" for pair in pairs.tolist()
    ]
    return Texts(codes, [name.strip() for name in names])


def _as_serials(values: Floats) -> Texts | None:
    head = values[:1000]
    if not np.array_equal(head, np.rint(head)) or np.isnan(values).any():
        return None
    codes, serials = pd.factorize(values)
    return Texts(codes, [f"{serial:.0f}" for serial in serials])


def _sorts_out(time_ms: Integers, values: Floats, before: Texts | None, after: Texts) -> bool:
    if not (len(before.names) if before else 1) < len(after.names) <= len(time_ms) // 2:
        return False
    if {name.upper() for name in after.names} <= {"AM", "PM"}:
        return False
    pairs = zip(_disorder(time_ms, before), _disorder(time_ms, after), strict=True)
    if any(was > _DISORDER and now < was / 10 for was, now in pairs):
        return True
    # Meters that report in turn keep the times in order, but make the values leap about.
    count = len(after.names)
    in_turn = np.mean(after.codes[count:] == after.codes[:-count]) > 0.8
    changes = np.mean(after.codes[1:] != after.codes[:-1]) > 0.8
    return (
        bool(in_turn and changes) and 0 < _roughness(values, after) < _roughness(values, before) / 5
    )


def _disorder(time_ms: Integers, meters: Texts | None) -> tuple[float, float]:
    """The shares of rows that repeat a time of their meter, and that are out of order."""
    if meters is None and (time_ms[1:] > time_ms[:-1]).all():
        return 0.0, 0.0
    rows = pd.DataFrame({"time": time_ms, "meter": meters.codes if meters else 0})
    times, repeats = rows.groupby("meter")["time"], rows.duplicated()
    astray = min((repeats | (rows["time"] != f())).mean() for f in (times.cummax, times.cummin))
    return float(repeats.mean()), float(astray)


def _roughness(values: Floats, meters: Texts | None) -> float:
    known = np.isfinite(values)
    rows = pd.Series(values[known])
    steps = rows.groupby(meters.codes[known]).diff() if meters else rows.diff()
    return float(steps.abs().mean())
