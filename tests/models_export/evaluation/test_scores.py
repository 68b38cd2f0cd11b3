from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from firmware_py.errors import InputError
from firmware_py.forecast.outlook import Outlook
from models_export.conditions import Conditions
from models_export.evaluation.backtest import backtest
from models_export.evaluation.scores import Grouping, score_by, score_series
from models_export.series import Series

ROME = Conditions(ZoneInfo("Europe/Rome"))


class AlwaysTen:
    def fit(self, history):
        pass

    def forecast(self, past, hours):
        # For a whole day these factors give a total of 182 to 259 and a peak of 9 to 17.
        factors = (-0.6, 0.2, -0.5, 1.5)
        return Outlook(past.end_s, [10.0] * hours, [7.0] * hours, [11.0] * hours, factors)


def rows(hours=24):
    """A week of 16, then Tuesday 28 February with 8 and Wednesday 1 March with 8 and 16."""
    values = np.array([16.0] * 168 + [8.0] * 24 + [8.0, 16.0] * 12)
    series = Series("a", ROME.midnight_s(date(2023, 2, 21)), values)
    return backtest(AlwaysTen(), [series], ROME, date(2023, 2, 28), hours)


def test_a_backtest_that_starts_too_late_says_when_the_history_ends():
    week = Series("a", ROME.midnight_s(date(2023, 2, 21)), np.ones(168))
    with pytest.raises(InputError, match="ends at 2023-02-28 00:00"):
        backtest(AlwaysTen(), [week], ROME, date(2024, 1, 1), 24)


def test_scores_are_those_worked_out_by_hand():
    assert score_series(rows()).loc["a"].to_dict() == pytest.approx(
        {
            "mae": (3 * 2 + 6) / 4,
            "rmse": ((3 * 4 + 36) / 4) ** 0.5,
            "hourly_aare": (3 * 2 / 8 + 6 / 16) / 4,
            "daily_aare": (2 / 8 + 2 / 12) / 2,
            "r2": 0,  # 10 is the mean.
            "peak_error": (2 / 8 + 6 / 16) / 2,
            "bias": 0,
            "coverage": 0.75,
            "daily_coverage": 0.5,
            "peak_coverage": 0.5,
            "skill": 1 - 3 / 6,
        }
    )


@pytest.mark.parametrize(
    ("grouping", "hours", "expected"),
    [
        (Grouping.SEASON, 24, {"Dec-Feb": 2, "Mar-May": 4}),
        (Grouping.WEEKDAY, 24, {"Tue": 2, "Wed": 4}),
        (Grouping.HORIZON, 2, {1: 2, 2: 4}),
        (Grouping.HORIZON, 72, {24: 3, 48: 4}),
    ],
)
def test_groups_go_by_local_time_and_by_lead(grouping, hours, expected):
    assert score_by(rows(hours), grouping, ROME.zone)["mae"].to_dict() == expected


def test_a_day_that_is_mostly_missing_is_not_scored_as_a_day():
    table = rows()
    table.loc[30:, "actual"] = np.nan
    assert score_series(table).loc["a", "daily_aare"] == 2 / 8
