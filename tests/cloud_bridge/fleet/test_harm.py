import pytest

from cloud_bridge.demand.accuracy import Errors
from cloud_bridge.fleet.harm import harm

STEADY, UNSTEADY = [95, 105] * 7, [50, 150] * 7


def days(before_ml, after_ml, use_after_ml=1000):
    before = {-day: Errors(ml, 1000) for day, ml in enumerate(before_ml, 1)}
    return before | {day: Errors(ml, use_after_ml) for day, ml in enumerate(after_ml)}


@pytest.mark.parametrize(
    ("own", "peers", "growth"),
    [
        pytest.param(days(STEADY, [200, 200]), {}, 2, id="doubled"),
        pytest.param(days(UNSTEADY, [200, 200]), {}, None, id="within its usual swings"),
        pytest.param(days(STEADY, [900]), {}, None, id="one odd day"),
        pytest.param(days(STEADY[:6], [200, 200]), {}, None, id="too new to compare"),
        pytest.param(days(STEADY, [80, 80], use_after_ml=10), {}, None, id="an empty home"),
        pytest.param(days(STEADY, [130, 130]), {}, None, id="it may be the weather"),
        pytest.param(days(STEADY, [130, 130]), days(STEADY, [100, 100]), 1.3, id="it is not"),
        pytest.param(days(STEADY, [200, 200]), days(STEADY, [190, 190]), None, id="it is"),
        pytest.param(days(STEADY, [200, 200]), days(STEADY, []), 2, id="the peers fell silent"),
    ],
)
def test_a_model_is_blamed_for_what_chance_and_weather_do_not_explain(own, peers, growth):
    assert harm(own, peers, 0) == pytest.approx(growth)
