from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from models_export import Conditions, Series, make_method

UTC = Conditions(ZoneInfo("UTC"))
WEEK = Series("main", 1_704_067_200, 20 + 5 * np.sin(np.arange(168) * np.pi / 12))


@pytest.mark.parametrize(
    "other",
    [
        replace(WEEK, values=3 * WEEK.values),
        replace(WEEK, start_s=WEEK.start_s + 5 * 3600),
        WEEK.before(WEEK.end_s - 30 * 3600),
    ],
    ids=["corrected", "moved", "earlier"],
)
def test_a_forecast_does_not_depend_on_what_was_forecast_under_that_name_before(other):
    used = make_method("hybrid", UTC)
    used.forecast(WEEK, 24)
    fresh = make_method("hybrid", UTC)
    assert used.forecast(other, 24).expected == fresh.forecast(other, 24).expected
