"""A forecast's total and peak for each local day, with their bands."""

from datetime import datetime
from itertools import groupby
from zoneinfo import ZoneInfo

import pandas as pd

from firmware_py.forecast.outlook import Outlook
from firmware_py.local_time import HOUR_S
from models_export.reading.units import parse_unit
from models_export.series import Series


def summarise_days(series: Series, outlook: Outlook, zone: ZoneInfo) -> pd.DataFrame:
    """The first and the last day may be partial: `hours` says how much of each is forecast."""
    times = [datetime.fromtimestamp(time_s, zone) for time_s in outlook.times_s]
    per_hour, total_unit = _summing(series.unit)
    rows = []
    for day, members in groupby(range(len(times)), lambda i: times[i].date()):
        hours = list(members)
        total_p10, total_p90, peak_p10, peak_p90 = outlook.day_bands(hours[0], hours[-1] + 1)
        peak = max(hours, key=outlook.expected.__getitem__)
        rows.append(
            {
                "series": series.name,
                "day": day.isoformat(),
                "hours": len(hours),
                "total": per_hour * sum(outlook.expected[i] for i in hours),
                "total_p10": per_hour * total_p10,
                "total_p90": per_hour * total_p90,
                "total_unit": total_unit,
                "peak_time": times[peak].isoformat(),
                "peak": outlook.expected[peak],
                "peak_p10": peak_p10,
                "peak_p90": peak_p90,
            }
        )
    return pd.DataFrame(rows)


def _summing(name: str) -> tuple[float, str]:
    """What an hour at 1 of this unit amounts to: 3600 L for L/s."""
    unit = parse_unit(name)
    if unit.per_s:
        return HOUR_S / unit.per_s, unit.name.rpartition("/")[0]
    return 1.0, f"{name}·h" if unit.is_rate else name
