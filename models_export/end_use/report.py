"""What a list of events adds up to: totals by end use, and diurnal curves."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from firmware_py.end_use.classes import END_USES
from firmware_py.local_time import DAY_S, HOUR_S, WORKDAY, Calendar
from firmware_py.millilitres import by_hour
from firmware_py.wire.records import Event
from models_export.end_use.events import calendar_of
from models_export.series import Trace

_WHOLE_DAY_S = 20 * HOUR_S  # A day with fewer readings would pull the averages down.


def summary(events: Sequence[Event], trace: Trace) -> pd.DataFrame:
    """Volume and count of each end use, and the medians of its events."""
    litres = np.array([event.volume_ml / 1000 for event in events])
    minutes = np.array([(event.end_s - event.start_s) / 60 for event in events])
    columns = {"litres": litres, "minutes": minutes, "flow": litres / minutes}
    groups = pd.DataFrame(columns).groupby(np.array([event.end_use for event in events], int))
    days = (trace.end_s - trace.start_s).sum() / DAY_S
    totals, medians = groups["litres"].sum(), groups.median()
    table = {
        "end_use": [END_USES[use] for use in totals.index],
        "litres": totals,
        "share": (totals / totals.sum()).round(3),
        "litres_per_day": (totals / days).round(1),
        "events": groups.size(),
        "events_per_day": (groups.size() / days).round(2),
        "median_litres": medians["litres"].round(2),
        "median_minutes": medians["minutes"].round(2),
        "median_litres_per_minute": medians["flow"].round(2),
    }
    return pd.DataFrame(table)


def diurnal(events: Sequence[Event], trace: Trace) -> pd.DataFrame:
    """Litres by local hour and end use on the average weekday and weekend day, and the peak day."""
    calendar = calendar_of(trace)
    days = _whole_days(trace, calendar)
    rows = {day: row for row, day in enumerate(days)}
    litres = np.zeros((len(days), 24, len(END_USES)))
    for event in events:
        start_s = calendar.local_s(event.start_s)
        for hour_s, volume_ml in by_hour(
            start_s, start_s + event.end_s - event.start_s, event.volume_ml
        ):
            day, hour = divmod(hour_s // HOUR_S, 24)
            if day in rows:
                litres[rows[day], hour, event.end_use] += volume_ml / 1000
    is_workday = np.array([calendar.day_type(day) == WORKDAY for day in days], bool)
    chosen = {"weekday": litres[is_workday], "weekend": litres[~is_workday]}
    if days:
        peak = int(litres.sum(axis=(1, 2)).argmax())
        chosen[f"peak day {np.datetime64(days[peak], 'D')}"] = litres[peak : peak + 1]
    curves = [
        (name, hour, *means)
        for name, cube in chosen.items()
        if len(cube)
        for hour, means in enumerate(cube.mean(axis=0).round(2))
    ]
    return pd.DataFrame(curves, columns=["day", "hour", *END_USES])


def _whole_days(trace: Trace, calendar: Calendar) -> list[int]:
    """The local days that the trace covers, or all that it touches if it covers none."""
    changes_s, offsets_s = np.array(calendar.offsets).T
    offset_s = offsets_s[np.maximum(0, np.searchsorted(changes_s, trace.start_s, "right") - 1)]
    covered_s = np.bincount((trace.start_s + offset_s) // DAY_S, trace.end_s - trace.start_s)
    whole = np.flatnonzero(covered_s >= _WHOLE_DAY_S)
    return list(map(int, whole if len(whole) else np.flatnonzero(covered_s)))
