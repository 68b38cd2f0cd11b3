from zoneinfo import ZoneInfo

import numpy as np

from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire.records import Event
from models_export.end_use.report import diurnal, summary
from models_export.series import Trace

THURSDAY_S = 19_705 * DAY_S - HOUR_S  # 2023-12-14, 00:00 in Rome.
STARTS_S = np.arange(THURSDAY_S, THURSDAY_S + 4 * DAY_S, 60)
TRACE = Trace(STARTS_S, STARTS_S + 60, 0 * STARTS_S, ZoneInfo("Europe/Rome"))


def event(day, hour, minutes, litres, end_use):
    start_s = THURSDAY_S + day * DAY_S + int(hour * HOUR_S)
    return Event(start_s, start_s + 60 * minutes, 1000 * litres, end_use, 90, b"")


EVENTS = [event(0, 7, 5, 40, 0), event(1, 7, 10, 60, 0), event(2, 9.5, 60, 300, 6)]


def test_the_summary_gives_volume_count_duration_and_flow():
    assert summary(EVENTS, TRACE).to_numpy().tolist() == [
        ["shower", 100, 0.25, 25, 2, 0.5, 50, 7.5, 7],
        ["irrigation", 300, 0.75, 75, 1, 0.25, 300, 60, 5],
    ]


def test_the_curves_are_by_local_hour_for_weekday_weekend_and_peak_day():
    cells = diurnal(EVENTS, TRACE).set_index(["day", "hour"]).stack()
    assert cells[cells > 0].to_dict() == {
        ("weekday", 7, "shower"): 50,
        ("weekend", 9, "irrigation"): 75,
        ("weekend", 10, "irrigation"): 75,
        ("peak day 2023-12-16", 9, "irrigation"): 150,
        ("peak day 2023-12-16", 10, "irrigation"): 150,
    }
