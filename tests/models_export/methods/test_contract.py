"""What every method promises, on a town whose true demand is known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from edge.runner.folder import shipped_model
from firmware_py.model.bundle import FORECAST
from models_export.methods.catalogue import METHODS, make_method
from models_export.methods.method import MissingWeather, TooLittleHistory

pytestmark = pytest.mark.parametrize("name", METHODS)

HOLIDAYS = ["2022-09-07", "2022-10-04", "2022-11-01"]
NEEDS_WEATHER = {"similar-day", "last-four", "regression", "base-seasonal", "rules"}
FITTED_UNTIL = "2022-10-10"


def true_demand(clock):
    """Its slope is up to 2 an hour, so being an hour off shows. Rest days use a quarter less."""
    rest = (clock.day_of_week == 6) | clock.strftime("%Y-%m-%d").isin(HOLIDAYS)
    return (20 + 8 * np.sin((clock.hour.to_numpy() - 7) * np.pi / 12)) * np.where(rest, 0.75, 1)


def noisy_demand(clock):
    return true_demand(clock) + np.random.default_rng(1).normal(0, 0.3, len(clock))


@pytest.fixture(scope="module")
def world(town):
    class World:
        conditions = town.conditions(
            HOLIDAYS,
            temperature=lambda clock: town.by_day(clock, 10, 20),
            rain=lambda clock: town.by_day(clock, -2, 1, seed=1).clip(0),
        )

        @cache  # noqa: B019
        def history(self, name):
            days = 600 if name == "base-seasonal" else 240
            return town.series("2023-04-01", days, noisy_demand)

        def fit(self, name, history, conditions=None):
            method = make_method(name, conditions or self.conditions, model=shipped_model(FORECAST))
            method.fit(history)
            return method

        @cache  # noqa: B019
        def method(self, name):
            return self.fit(name, [self.past(name, FITTED_UNTIL)])

        def past(self, name, until):
            return self.history(name).before(town.at(until))

        def error(self, outlook):
            clock = town.clock(outlook.start_s, len(outlook.expected))
            return np.abs(outlook.expected - true_demand(clock))

    return World()


def assert_well_formed(outlook, past, hours):
    rows = np.array([outlook.p10, outlook.expected, outlook.p90])
    assert (outlook.start_s, rows.shape) == (past.end_s, (3, hours))
    assert np.isfinite(rows).all()
    assert (np.diff(rows, axis=0, prepend=0) >= 0).all()


def test_four_in_five_hours_fall_within_the_band(world, name):
    history, inside = world.history(name), []
    for day in range(10, 29):
        outlook = world.method(name).forecast(world.past(name, f"2022-10-{day}"), 24)
        actual = history.window(outlook.start_s, 24)
        inside.append((outlook.p10 <= actual) & (actual <= outlook.p90))
    assert 0.7 < np.mean(inside) < 0.96


@pytest.mark.parametrize("hours", [1, 168])
def test_it_forecasts_any_horizon_from_any_hour(world, name, hours):
    past = world.past(name, "2022-10-18 13:00")
    outlook = world.method(name).forecast(past, hours)
    assert_well_formed(outlook, past, hours)
    assert world.error(outlook).mean() < 1


@pytest.mark.parametrize("origin", ["2022-10-30", "2023-03-26"])
def test_it_follows_the_local_clock_through_a_change(world, name, origin):
    outlook = world.method(name).forecast(world.past(name, origin), 48)
    assert world.error(outlook).mean() < 0.6  # An hour off makes it 1.2.


def test_a_holiday_is_like_a_sunday_and_no_guide_to_the_next_week(world, name):
    for tuesday in ("2022-11-01", "2022-11-08"):
        outlook = world.method(name).forecast(world.past(name, tuesday), 24)
        assert world.error(outlook).mean() < 1.5  # The wrong kind of day makes it 5.


def test_it_copes_with_gaps_up_to_the_last_hour(world, name):
    past = world.past(name, "2022-10-20")
    values = np.where(np.random.default_rng(2).random(len(past.values)) < 0.1, np.nan, past.values)
    values[-30:] = values[-24 * 16 : -24 * 6] = np.nan
    past = replace(past, values=values)
    outlook = world.fit(name, [past]).forecast(past, 24)
    assert_well_formed(outlook, past, 24)
    assert world.error(outlook).mean() < 1


def test_a_forecast_does_not_depend_on_later_ones_made_before_it(world, name):
    method, past = world.method(name), world.past(name, "2022-10-12")
    first = method.forecast(past, 24)
    method.forecast(world.past(name, "2022-10-15"), 24)
    again = method.forecast(past, 24)
    assert again.expected == pytest.approx(first.expected, rel=0.01)
    assert again.p90 == pytest.approx(first.p90, rel=0.01)


@pytest.mark.parametrize("constant", [0.0, 7.0])
def test_a_flat_series_stays_flat(world, name, constant):
    past = world.past(name, "2022-09-05" if name != "base-seasonal" else FITTED_UNTIL)
    past = replace(past, values=np.full_like(past.values, constant))
    outlook = world.fit(name, [past]).forecast(past, 24)
    assert_well_formed(outlook, past, 24)
    assert outlook.expected == pytest.approx([constant] * 24, abs=0.05)


@pytest.mark.parametrize("hours", [0, 2000])
def test_a_series_without_readings_is_named_in_the_refusal(world, name, hours):
    past = replace(world.history(name), values=np.full(hours, np.nan))
    with pytest.raises(TooLittleHistory, match="north"):
        world.fit(name, [past]).forecast(past, 24)


def test_it_says_so_if_it_needs_weather_and_works_without_if_not(world, town, name):
    past = world.past(name, "2022-09-05")
    method = world.fit(name, [past], town.conditions())
    if name in NEEDS_WEATHER:
        with pytest.raises(MissingWeather, match=f"{name} needs .*--weather"):
            method.forecast(past, 24)
    else:
        assert world.error(method.forecast(past, 24)).mean() < 1
