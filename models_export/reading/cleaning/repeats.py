"""Exports often give a meter's readings beside its use, which is the same water twice."""

from collections import defaultdict

import numpy as np

from firmware_py.local_time import DAY_S
from models_export.reading.columns.channels import Channel, Channels
from models_export.reading.findings import listed, quoted
from models_export.reading.options import Kind

_MOST_VOLUMES = 4  # With more, the columns are meters of their own.


def repeated_registers(channels: list[Channel], kinds: list[Kind], file: Channels) -> set[str]:
    """The names of the registers whose rises another column gives."""
    volumes = defaultdict(list)
    for channel, kind in zip(channels, kinds, strict=True):
        if kind == "volume":
            volumes[channel.meter].append(channel)
    repeats: dict[str, str] = {}
    for register in (c for c, kind in zip(channels, kinds, strict=True) if kind == "register"):
        for volume in volumes[register.meter][:_MOST_VOLUMES]:
            is_before = _are_rises(volume, register, slice(1, None))
            if is_before or _are_rises(volume, register, slice(-1)):
                repeats[register.name] = register.header
            if is_before and file.is_side_assumed:
                _doubt_the_stamps(volume, register, file)
    if repeats:
        headers = listed(list(dict.fromkeys(repeats.values())))
        file.findings.note("Left out", f"{headers}, as another column gives the same water")
    return set(repeats)


def _doubt_the_stamps(volume: Channel, register: Channel, file: Channels) -> None:
    step_s = np.median(np.diff(volume.time_ms[:1000])) / 1000
    # A few seconds do not matter, and a day's row has the reading at that day's end.
    if step_s > 60 and round(step_s / DAY_S) != 1:
        file.findings.warn(
            f"{quoted(volume.header)} is the rise of {quoted(register.header)} since the row "
            "before. If times name an interval's end, pass --stamps end."
        )


def _are_rises(volume: Channel, register: Channel, rows: slice) -> bool:
    if not np.array_equal(volume.time_ms, register.time_ms):
        return False
    scale = register.unit.ml / volume.unit.ml if register.unit.ml and volume.unit.ml else 1
    rises, used = np.diff(register.values) * scale, volume.values[rows]
    ran = (rises > 0) | (used > 0)
    return bool(ran.sum() > 2 and np.isclose(rises[ran], used[ran], rtol=0.01).mean() > 0.95)
