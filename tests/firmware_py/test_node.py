import math

import pytest

from edge.runner.folder import shipped_model
from firmware_py.end_use.classes import END_USES
from firmware_py.errors import InputError
from firmware_py.local_time import DAY_S, HOUR_S, Calendar
from firmware_py.node import Node
from firmware_py.wire import codec
from firmware_py.wire.records import Event, Forecast, Hours
from hw_sim.homes.household import Household
from hw_sim.meters.dials import HomeDial

DAY = 19_700
START_S = DAY * DAY_S


def new_node(interval_s=10):
    models = [shipped_model("forecast"), shipped_model("end-use")]
    return Node(Calendar(), interval_s, models=models)


def play(node, total_ml, start_s, end_s, step_s=10):
    return [r for t in range(start_s, end_s + 1, step_s) for r in node.read(t, total_ml(t))]


def only(kind, records):
    return [record for record in records if isinstance(record, kind)]


def home():
    return HomeDial(Household(2), START_S, DAY)


@pytest.fixture(scope="module")
def two_days():
    """A home's records and its dial's total. A still day follows, so that all events close."""
    dial, end_s = home(), START_S + 2 * DAY_S
    return play(new_node(), lambda t: dial(min(t, end_s)), START_S, end_s + DAY_S), dial(end_s)


def test_hours_and_events_each_hold_every_millilitre(two_days):
    records, total_ml = two_days
    assert total_ml > 100_000
    assert sum(hours.volume_ml for hours in only(Hours, records)) == total_ml
    assert sum(event.volume_ml for event in only(Event, records)) == total_ml


def test_each_hour_brings_a_banded_forecast_split_by_end_use(two_days):
    forecasts = only(Forecast, two_days[0])
    assert [f.start_s for f in forecasts] == [START_S + n * HOUR_S for n in range(1, 73)]
    forecast = forecasts[47]
    assert len(forecast.expected_ml) == 24
    assert all(0 <= a <= b for a, b in zip(forecast.p10_ml, forecast.p90_ml, strict=True))
    assert [sum(forecast.split_ml(i)) for i in range(24)] == forecast.expected_ml
    assert {"shower", "tap", "toilet"} <= {END_USES[use] for use in forecast.shares}


def test_the_peak_hour_is_the_one_that_always_peaks():
    def total_ml(time_s):
        hours = (time_s - START_S) // HOUR_S
        return 5000 * hours + 200_000 * ((hours + 16) // 24)  # The hour from 07:00.

    records = play(new_node(HOUR_S), total_ml, START_S, START_S + 7 * DAY_S, HOUR_S)
    assert only(Forecast, records)[-1].peak_s == START_S + 7 * DAY_S + 7 * HOUR_S


def test_a_silent_meter_gives_no_hours_but_still_gives_forecasts():
    node = new_node()
    play(node, home(), START_S, START_S + DAY_S)
    records = play(node, lambda t: None, START_S + DAY_S + 10, START_S + DAY_S + 3 * HOUR_S + 600)
    assert not only(Hours, records)
    assert len(only(Forecast, records)) == 3


def test_a_restored_node_goes_on_as_the_first_would_have():
    first, second, dial = new_node(), new_node(), home()
    cut_s = START_S + DAY_S + 7 * HOUR_S + 1230
    play(first, dial, START_S, cut_s)
    second.restore(codec.decode(codec.encode(first.state())))
    expected, found = (play(n, dial, cut_s + 10, cut_s + 12 * HOUR_S) for n in (first, second))
    assert only(Hours, found) == only(Hours, expected)
    assert [e.values()[:4] for e in only(Event, found)] == [
        e.values()[:4] for e in only(Event, expected)
    ]
    last = only(Forecast, expected)[-1]
    # The state holds 32-bit floats, which may tip one hour over to the next litre.
    assert math.dist(only(Forecast, found)[-1].expected_ml, last.expected_ml) <= 1000


@pytest.mark.parametrize("part", [1, 2, 3, 4])
@pytest.mark.parametrize("damage", [7, [0], "text", {"a": 1}])
def test_a_state_of_another_shape_is_refused_as_bad_input(part, damage):
    state = new_node().state()
    state[part] = damage
    with pytest.raises(InputError, match="state is damaged"):
        new_node().restore(state)


def test_a_record_prints_with_the_names_that_a_program_reads():
    assert (
        repr(Hours(3600, 2, 50, 1)) == "Hours(start_s=3600, end_s=10800, volume_ml=50, quality=1)"
    )
