import numpy as np
import pytest

from firmware_py.errors import InputError
from models_export.methods.catalogue import make_method
from models_export.methods.method import MissingWeather, TooLittleHistory


def ensemble(town, past, members, **options):
    method = make_method("ensemble", town.conditions(), members=members, **options)
    method.fit([past])
    return method


@pytest.mark.parametrize(
    ("members", "expected"),
    [("last-week,weighted-weeks", (22 + 15) / 2), ("last-week=3, weighted-weeks", (66 + 15) / 4)],
)
def test_it_is_the_weighted_mean_of_its_members(town, members, expected):
    dates = town.series("2022-06-29", 60, lambda clock: clock.day)
    assert ensemble(town, dates, members).forecast(dates, 2).expected == pytest.approx(
        [expected] * 2
    )


def test_a_backtest_gives_the_weight_to_the_member_that_follows_a_trend(town):
    rising = town.series("2022-09-01", 140, lambda clock: 100 * 1.01**clock.day_of_year)
    method = ensemble(town, rising, "weighted-weeks,last-week", fit_weights=True)
    weights = method.workings([rising])["weights.csv"].iloc[0]
    assert weights[["weighted-weeks", "last-week"]].tolist() == pytest.approx([0, 1], abs=0.05)
    assert np.mean(method.forecast(rising, 24).expected) == pytest.approx(100 * 1.01**237)


def test_it_says_what_it_or_a_member_lacks(town):
    past = town.series("2022-06-29", 30, lambda clock: 5)
    with pytest.raises(MissingWeather, match="rules needs temperature"):
        ensemble(town, past, "last-week,rules").forecast(past, 24)
    with pytest.raises(TooLittleHistory, match="to fit their weights"):
        ensemble(town, past, "last-week,dan2", fit_weights=True).forecast(past, 24)


@pytest.mark.parametrize("members", ["ensemble", "fourier=-1", "fourier=0", "fourier=nan", ""])
def test_wrong_members_are_refused(town, members):
    with pytest.raises(InputError, match="--members"):
        make_method("ensemble", town.conditions(), members=members)
