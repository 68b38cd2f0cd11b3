from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from firmware_py.errors import InputError
from models_export.conditions import date_of
from models_export.methods.catalogue import make_method
from models_export.methods.survalent import felt_temperature as felt
from models_export.methods.survalent.corrections import estimate, read_corrections
from models_export.methods.workings import write_files


def forecast(name, past, conditions, hours=24, **options):
    method = make_method(name, conditions, **options)
    method.fit([past])
    return np.array(method.forecast(past, hours).expected)


@pytest.mark.parametrize(
    ("name", "holidays", "expected"),
    [
        ("last-week", [], 22),
        ("last-week", ["2022-06-22"], 15),
        ("last-week", ["2022-06-29"], 19),
        ("weighted-weeks", [], (4 * 22 + 3 * 15 + 2 * 8 + 1 * 1) / 10),
        ("weighted-weeks", ["2022-06-15"], (4 * 22 + 2 * 8 + 1 * 1) / 7),
        ("weighted-weeks", ["2022-06-29", "2022-06-15"], (4 * 19 + 3 * 15 + 2 * 5 + 1 * 29) / 10),
    ],
)
def test_weeks_are_weighted_linearly_and_holidays_match_holidays_or_sundays(
    town, name, holidays, expected
):
    dates = town.series("2022-06-29", 60, lambda clock: clock.day)  # To a Wednesday.
    assert forecast(name, dates, town.conditions(holidays)) == pytest.approx(expected)


def test_the_number_of_weeks_can_be_chosen(town):
    dates = town.series("2022-06-29", 60, lambda clock: clock.day)
    expected = (2 * 22 + 15) / 3
    assert forecast("weighted-weeks", dates, town.conditions(), weeks=2) == pytest.approx(expected)


def matched_dates(town, past, conditions, hours, **options):
    method = make_method("similar-day", conditions, **options)
    found = method.matches(method.on_wall_clock(past), hours)
    return [date_of(first // 24) for first in found.hours[:, 0]]


@pytest.mark.parametrize(("hours", "behind"), [(24, 24), (168, 72)])
def test_the_matches_are_the_five_smallest_of_the_guides_error_function(town, hours, behind):
    conditions = town.conditions(
        temperature=lambda clock: town.by_day(clock, 10, 20),
        wind=lambda clock: town.by_day(clock, 0, 30, seed=1),
    )
    past = town.series("2022-09-01", 120, lambda clock: town.by_day(clock, 90, 110, seed=2))
    temperature, wind = conditions.weather.values()

    def rms(series, then_s, count):
        now, then = (series.window(t - 3600 * behind, count) for t in (past.end_s, then_s))
        return np.sqrt(np.mean((now - then) ** 2))

    errors = {
        conditions.local(then_s).date(): 2 * rms(past, then_s, behind)
        + 5 * rms(temperature, then_s, behind + hours)
        + rms(wind, then_s, behind + hours)
        for then_s in range(past.start_s + 3600 * behind, past.end_s - 3600 * hours + 1, 86400)
    }
    options = {"match_weights": "load=2,temperature=5,wind=1", "no_day_types": True}
    found = matched_dates(town, past, conditions, hours, **options)
    assert found == sorted(errors, key=errors.get)[:5]


def test_day_types_must_match_for_yesterday_too(town):
    conditions = town.conditions(temperature=lambda clock: town.by_day(clock, 10, 20))
    to_monday = town.series("2022-08-29", 120, lambda clock: 5)
    assert {day.weekday() for day in matched_dates(town, to_monday, conditions, 24)} == {0}


def test_growth_is_prorated_over_the_age_of_each_match(town):
    conditions = town.conditions(temperature=lambda clock: town.by_day(clock, 10, 20))
    past = town.series("2022-09-01", 120, lambda clock: 100 * 1.5 ** (clock.day_of_year / 365.25))
    expected = 100 * 1.5 ** (244 / 365.25)
    for growth in ("50", "2021=3,2022=50"):
        assert forecast("similar-day", past, conditions, growth=growth) == pytest.approx(expected)
    assert (forecast("similar-day", past, conditions) < 0.999 * expected).all()


def test_corrections_are_the_least_squares_slope_in_each_cell():
    hours = np.tile(24 * 19_200 + np.array([4, 13]), 200)  # On 27 July 2022.
    dT = np.random.default_rng(0).normal(0, 2, 400)
    model = estimate(hours, np.full(400, 25.0), dT, np.tile([-0.5, -3], 200) * dT)
    assert model.at(hours[:2] + 1, np.array([26.0, 24.0])) == pytest.approx([-0.5, -3])
    assert model.at(hours[:2], np.array([27.0, 5.0])).tolist() == [0, 0]
    assert model.at(hours[:2] + 24 * 60, np.array([25.0, 25.0])).tolist() == [0, 0]


def test_the_correction_carries_load_to_the_forecast_heat_and_can_be_edited(town, tmp_path):
    def temperature(clock):
        return np.where(clock.day_of_year == 244, 20.9, town.by_day(clock, 18, 19.5))

    conditions = town.conditions(temperature=temperature)
    past = town.series("2022-09-01", 70, lambda clock: 3 * temperature(clock), name="=north")
    method = make_method("similar-day", conditions)
    assert method.forecast(past, 24).expected == pytest.approx([3 * 20.9] * 24)
    write_files(method.workings([past]), tmp_path)
    assert forecast("similar-day", past, conditions, tables=tmp_path) == pytest.approx(3 * 20.9)

    table = pd.read_csv(tmp_path / "corrections.csv").assign(**{"21": 0})
    table.to_csv(tmp_path / "corrections.csv", index=False, sep=";", decimal=",")
    edited = forecast("similar-day", past, conditions, tables=tmp_path)
    assert edited[:21] == pytest.approx(3 * 20.9)
    assert (edited[21:] < 3 * 19.5).all()
    with pytest.raises(InputError, match="south: similar-day needs rows for this series"):
        forecast("similar-day", replace(past, name="south"), conditions, tables=tmp_path)


@pytest.mark.parametrize(
    ("quantity", "dry_c", "usual", "today", "felt_warmer_by"),
    [
        ("humidity", 30, 50, 100, 0.55 * 0.5 * (86 - 58) / 1.8),
        ("humidity", 20, 50, 100, 0),
        ("wind", -11, 0, 45, -44 * (33.305 - 22.039) / 22.04),
    ],
)
def test_humidity_counts_in_heat_and_wind_in_frost(
    town, quantity, dry_c, usual, today, felt_warmer_by
):
    other = {quantity: lambda clock: np.where(clock.day_of_year == 244, today, usual)}
    method = make_method("similar-day", town.conditions(temperature=lambda clock: dry_c, **other))
    found = method.matches(method.on_wall_clock(town.series("2022-09-01", 40, lambda clock: 5)), 24)
    assert -found.dT == pytest.approx(felt_warmer_by, abs=0.01)


def test_a_users_table_is_interpolated(tmp_path):
    (tmp_path / "t.csv").write_text("temperature_c,0,5,10\n0,0,-2,\n-5,-5,-7,-9\n")
    table = felt.read_felt_table(tmp_path / "t.csv")
    assert table.look_up(np.array([-2.5, 0, -6]), np.array([2.5, 10, 99])).tolist() == [
        -3.5,
        -2,
        -10,
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,3,21,0,warm", "line 2.*warm.* is not a number"),
        ("a,13,21,0,1", "month from 1 to 12"),
        ("a,3,21,0,1\na,3,21,0,2", "twice"),
    ],
)
def test_a_wrong_edit_is_named(tmp_path, rows, cause):
    (tmp_path / "c.csv").write_text(f"series,season_month,season_day,temperature_c,0\n{rows}\n")
    with pytest.raises(InputError, match=cause):
        read_corrections(tmp_path / "c.csv")


@pytest.mark.parametrize("weeks", [0, 53])
def test_a_number_of_weeks_out_of_range_is_refused(town, weeks):
    with pytest.raises(InputError, match="expected 1 to 52"):
        make_method("weighted-weeks", town.conditions(), weeks=weeks)
