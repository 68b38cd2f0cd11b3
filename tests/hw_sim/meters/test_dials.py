from zoneinfo import ZoneInfo

import numpy as np

from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import TraceDial
from hw_sim.meters.meter import SimulatedMeter
from models_export.series import Trace

HOUR, DAY = 3600, 86400


def dial(starts_s, step_s, volumes_ml):
    starts_s = 7 * DAY + np.array(starts_s)
    trace = Trace(starts_s, starts_s + step_s, np.array(volumes_ml), ZoneInfo("UTC"))
    return TraceDial(trace, 100 * DAY + 5)


def test_a_recorded_home_is_played_at_its_time_of_day_and_then_again():
    home = dial([8 * HOUR, 8 * HOUR + 10, 20 * HOUR], 10, [1000, 500, 40])
    seconds = (8 * HOUR, 8 * HOUR + 5, 19 * HOUR, DAY, DAY + 9 * HOUR)
    assert [home(100 * DAY + second) for second in seconds] == [0, 500, 1500, 1540, 3040]


def test_a_gap_in_a_recorded_district_runs_at_the_mean_flow():
    district = dial([0, 2 * HOUR], HOUR, [1000, 3000])
    assert [district(100 * DAY + hour * HOUR) for hour in range(4)] == [0, 1000, 3000, 6000]


def test_a_toilet_stops_by_itself_and_a_tap_does_not():
    clock = SimulatedClock(0)
    meter = SimulatedMeter(lambda _: 0, clock)
    meter.open("toilet")
    meter.open("tap", 3)
    clock.now_s = 600
    assert meter.shown_ml() == 6000 + 30_000
