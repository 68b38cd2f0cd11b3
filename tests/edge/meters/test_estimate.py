import numpy as np
import pytest

from edge.meters.estimate import LoadEstimator
from firmware_py.metering.quality import ESTIMATED, MEASURED
from firmware_py.wire.records import Forecast, Hours

HOUR = 3600
PAST, AHEAD = [40_000, 90_000], [200_000, 150_000, 70_000, *[60_000] * 21]


def estimator(ahead=AHEAD, quality=MEASURED):
    made = LoadEstimator()
    for hour, volume_ml in enumerate(PAST, 8):
        made.note(Hours(hour * HOUR, 1, volume_ml, quality))
    made.follow(Forecast(10 * HOUR, ahead, ahead, ahead, {}, 0))
    return made


def numpy_cubic(hour):
    """Through the two hourly means before the moment and the two after it."""
    first = int(hour - 9.5)
    middles = 8.5 + np.arange(first, first + 4)
    return np.polyval(np.polyfit(middles, (PAST + AHEAD)[first : first + 4], 3), hour)


@pytest.mark.parametrize("hour", [10, 10.25, 10.5, 10.9, 11.75, 13.1])
def test_the_estimate_agrees_with_numpys_cubic(hour):
    assert estimator().flow_ml_per_h(round(hour * HOUR)) == pytest.approx(numpy_cubic(hour), abs=1)


def test_the_quarter_points_are_those_of_the_present_hour():
    expected = [numpy_cubic(hour) for hour in (11.25, 11.5, 11.75, 12)]
    assert estimator().quarters_ml_per_h(11 * HOUR + 2000) == pytest.approx(expected, abs=1)


def test_the_estimate_ends_with_the_forecast():
    assert estimator().flow_ml_per_h(34 * HOUR) == 60_000
    assert estimator().flow_ml_per_h(34 * HOUR + 1) is None
    assert LoadEstimator().flow_ml_per_h(0) is None


def test_an_estimated_hour_is_no_point_of_the_curve():
    assert estimator([500] * 24, ESTIMATED).flow_ml_per_h(10 * HOUR) == 500


def test_the_curve_does_not_dip_below_zero():
    assert estimator([9000, 0, 0, 9000]).flow_ml_per_h(12 * HOUR) == 0
