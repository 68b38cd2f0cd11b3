import pandas as pd
import pytest

from models_export.methods.comparison import backtest_each, ranking
from models_export.methods.method import MissingWeather


def run(origins):
    if not origins:
        raise MissingWeather("it needs rain")
    return pd.DataFrame({"series": "north", "origin": list(origins) * 2})


def test_methods_are_scored_on_the_same_forecasts_or_passed_over(capsys):
    methods = {"late": range(2, 10), "full": range(10), "rare": range(3), "dry": range(0)}
    results = backtest_each(methods, run)
    assert {name: set(rows["origin"]) for name, rows in results.items()} == {
        "late": set(range(2, 10)),
        "full": set(range(2, 10)),
    }
    said = capsys.readouterr().err
    assert "dry is passed over: it needs rain" in said
    assert "rare is passed over: it made only 3 of 10" in said
    assert "the 8 of 10 forecasts" in said


def test_with_no_method_left_the_cause_is_the_error():
    with pytest.raises(MissingWeather):
        backtest_each({"dry": range(0)}, run)


def test_the_ranking_is_by_the_mean_error_over_series():
    errors = {"a": [1.0, 5.0], "b": [2.0, 3.0], "c": [3.0, 3.0]}
    table = ranking({name: pd.DataFrame({"mae": mae}) for name, mae in errors.items()})
    assert table.to_numpy().tolist() == [[1, "b", 2.5], [2, "a", 3], [2, "c", 3]]
