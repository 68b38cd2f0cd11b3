from zoneinfo import ZoneInfo

import numpy as np
import pytest

from models_export.conditions import TEMPERATURE, Conditions
from models_export.methods.almanac import Almanac
from models_export.methods.catalogue import make_method
from models_export.methods.method import MissingWeather
from models_export.methods.wall_clock import on_wall_clock, wall_hours
from models_export.series import Series


@pytest.mark.parametrize(
    ("day", "expected"), [("2022-10-30", [0, 1, 2.5, 4]), ("2022-03-27", [0, 1, 1.5, 2, 3, 4])]
)
def test_a_repeated_hour_is_averaged_and_a_skipped_one_interpolated(town, day, expected):
    hours = on_wall_clock(Series("a", town.at(day), np.arange(5.0)), town.zone)
    assert (hours.first % 24, hours.values.tolist()) == (0, expected)


@pytest.mark.parametrize("zone", ["America/Santiago", "Asia/Kolkata", "Australia/Lord_Howe"])
def test_wall_hours_agree_with_zoneinfo(zone):
    conditions, start_s = Conditions(ZoneInfo(zone)), 1_600_000_200
    expected = [conditions.local(start_s + 3600 * n).hour for n in range(30_000)]
    assert (wall_hours(conditions.zone, start_s, 30_000) % 24).tolist() == expected


def test_a_forecast_may_start_in_the_repeated_hour(town):
    history = town.series("2022-10-31", 20, lambda clock: clock.hour)
    past = history.before(town.at("2022-10-30") + 3 * 3600)
    assert make_method("last-week", town.conditions()).forecast(past, 3).expected == [2, 3, 4]


def test_weather_that_ends_before_the_horizon_is_refused_with_the_day(town):
    known = town.series("2022-06-02", 30, lambda clock: 20)
    almanac = Almanac(Conditions(town.zone, weather={TEMPERATURE: known}))
    first = int(wall_hours(town.zone, town.at("2022-06-01"), 1)[0])
    almanac.require(TEMPERATURE, first, 26, "rules")
    with pytest.raises(MissingWeather, match=r"rules needs the temperature .* 2022-06-02"):
        almanac.require(TEMPERATURE, first, 48, "rules")
