from datetime import timedelta

import numpy as np
import pytest

from models_export.methods.catalogue import make_method
from models_export.methods.method import TooLittleHistory


def forecast(name, past, conditions, hours=24):
    return np.array(make_method(name, conditions).forecast(past, hours).expected)


def stepped(town, end, days, step, start=100.0):
    """A series of flat days, each `step(yesterday's level, its noon)`, and the next day's level."""
    clock = town.clock(town.at(end) - days * 86400, 24 * days + 24)
    levels = {}
    for noon in clock[clock.hour == 12]:
        start = levels[noon.date()] = step(start, noon)
    return town.series(end, days, lambda hours: [levels.get(d, np.nan) for d in hours.date]), start


def on(day, conditions, quantity):
    return conditions.weather[quantity].window(int(day.timestamp()), 1)[0]


@pytest.fixture(scope="module")
def weather(town):
    return town.conditions(
        temperature=lambda clock: town.by_day(clock, 15, 30),
        rain=lambda clock: town.by_day(clock, 0.1, 0.5, 2) * (town.by_day(clock, 0, 1, 1) < 0.25),
    )


def test_day_ratio_gives_the_reports_worked_example(town):
    profile = np.full(24, (24 - 0.66 - 1.25) / 22)
    profile[[3, 22]] = 0.66, 1.25

    def demand(clock):
        sundays = np.where(clock.day_of_year == 170, 1292, (6 * 1430 - 1292) / 5)
        return np.where(clock.day_of_week == 6, sundays, 1536) * profile[clock.hour]

    to_sunday_night = town.series("2022-06-20", 42, demand)
    tuesday = forecast("day-ratio", to_sunday_night, town.conditions(), 48)[24:]
    assert [tuesday.mean(), tuesday[3], tuesday[22]] == pytest.approx([1388, 916, 1735], abs=0.5)


def test_last_four_averages_four_such_days_and_their_profiles(town):
    def demand(clock):
        return clock.day * np.where(clock.day == 22, 1 + 0.4 * (-1.0) ** clock.hour, 1)

    past, mild = town.series("2022-06-29", 60, demand), town.conditions(temperature=lambda _: 20)
    average = (22 + 15 + 8 + 1) / 4
    assert forecast("last-four", past, mild) == pytest.approx([1.1 * average, 0.9 * average] * 12)


def test_last_four_scales_by_the_ratio_of_the_highs(town, weather):
    past, truth = stepped(
        town, "2022-09-01", 120, lambda _, day: 273.15 + on(day, weather, "temperature_c")
    )
    assert forecast("last-four", past, weather) == pytest.approx(truth)


def test_regression_finds_the_equation_and_screens_out_an_unusual_day(town, weather):
    def step(level, day):
        rain_mm = 24 * on(day, weather, "rain_mm")
        return 30 + 0.6 * level + 0.5 * on(day, weather, "temperature_c") - 0.4 * rain_mm

    past, _ = stepped(town, "2022-09-01", 120, step)
    past.values[-24 * 50 : -24 * 49] *= 0.7
    method = make_method("regression", weather)
    found = method.learn(method.on_wall_clock(past))
    assert [found.a, *found.weather] == pytest.approx([0.6, 0, 0.5, -0.4], abs=0.12)


def test_base_seasonal_finds_the_summer_and_the_response_to_rain(town, weather):
    def step(level, day):
        if on(day, weather, "rain_mm"):
            return level - 0.4 * (level - 100)
        ceiling = 100 + 50 * np.sinc(np.clip((day.day_of_year - 200) / 120, -1, 1))
        return level + 0.3 * (ceiling - level)

    past, truth = stepped(town, "2022-07-20", 500, step)
    method = make_method("base-seasonal", weather)
    found = method.learn(method.on_wall_clock(past))
    assert found.base == pytest.approx(100, abs=1)
    assert 42 < found.peak <= 50  # With rain on one day in four, irrigation seldom gets there.
    assert [found.cut_by_rain, found.recovery] == pytest.approx([0.4, 0.3], abs=0.1)
    assert found.peak_day == pytest.approx(200, abs=7)
    assert forecast("base-seasonal", past, weather) == pytest.approx(truth, rel=0.06)


def test_base_seasonal_asks_for_a_year(town, weather):
    with pytest.raises(TooLittleHistory, match="a year of history"):
        forecast("base-seasonal", town.series("2022-07-20", 250, lambda _: 5), weather)


def test_rules_hold_winter_still_raise_dry_days_and_lower_wet_ones(town, weather):
    def step(level, day):
        if day.month < 4:
            return 100
        rain_mm = 24 * sum(on(d, weather, "rain_mm") for d in (day, day - timedelta(1)))
        change = -0.4 * rain_mm if rain_mm else 0.1 * on(day, weather, "temperature_c")
        return max(level, 130) + change

    method = make_method("rules", weather)
    past, _ = stepped(town, "2022-12-01", 330, step)
    rules = method.learn(method.on_wall_clock(past))
    changes = rules.change(np.array([95, 150, 150]), np.full(3, 30), np.array([0, 0, 10]))
    assert changes == pytest.approx([0, 3, -4], abs=0.7)
