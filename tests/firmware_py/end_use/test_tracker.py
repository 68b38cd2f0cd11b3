from math import log
from random import Random
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.end_use.classes import END_USES, OTHER, TOILET
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire import codec
from firmware_py.wire.commands import SurveyUpdate
from firmware_py.wire.records import Event, parse_record
from hw_sim.homes.household import Household, leaky
from hw_sim.homes.leaks import Leak
from hw_sim.homes.recording import record_days
from tests.firmware_py.end_use.traces import DRIP, MONDAY_S, named, new_tracker, play, readings

SEVEN = 7 * HOUR_S + 2
DISHES = [DRIP] + [(20 * HOUR_S + at_s, 80, 2.5) for at_s in (0, 800, 3600, 4300)]


def about(litres):
    return pytest.approx(litres, abs=0.15)


def rows_of(home, days, step_s, pulse_ml):
    trace, _ = record_days(home, MONDAY_S // DAY_S, days, step_s, pulse_ml)
    columns = (trace.start_s, trace.end_s, trace.volume_ml)
    return list(zip(*(column.tolist() for column in columns), strict=True))


def test_a_flush_during_a_shower_is_an_event_of_its_own():
    flushes = [(hour * HOUR_S, 50, 7.2) for hour in range(0, 30, 3)]
    overlap = [(DAY_S + SEVEN, 420, 8), (DAY_S + SEVEN + 150, 50, 7.2)]
    events = named(play(new_tracker(), readings([DRIP, *flushes, *overlap], 34)))
    assert events[-2:] == [("shower", about(56)), ("toilet", about(6))]


def test_a_tap_during_irrigation_is_an_event_of_its_own():
    flows = [DRIP, (SEVEN, 3000, 25), (SEVEN + 600, 20, 6)]
    events = named(play(new_tracker(), readings(flows, 11)))
    assert events[1:] == [("irrigation", about(1250)), ("tap", about(2))]


def test_a_shower_that_is_paused_and_turned_up_stays_one_event():
    flows = [(SEVEN, 240, 8), (SEVEN + 300, 240, 8), (SEVEN + 400, 140, 0.9)]
    assert named(play(new_tracker(), readings(flows, 10))) == [("shower", about(66.1))]


def test_a_dishwasher_is_known_by_its_cycle():
    cycle, (alone,) = (play(new_tracker(), readings(f, 24))[1:] for f in (DISHES, DISHES[:2]))
    assert named(cycle) == [("dishwasher", about(3.3))] * 4
    assert alone.end_use != cycle[0].end_use or alone.confidence < cycle[0].confidence - 10


def test_a_survey_rules_out_what_the_home_lacks():
    tracker = new_tracker(SurveyUpdate([END_USES.index("dishwasher")]))
    events = named(play(tracker, readings(DISHES, 24)))[1:]
    assert len(events) == 4
    assert "dishwasher" not in dict(events)


def test_an_odd_cistern_is_learned_from_its_repeats():
    rng = Random(0)
    flushes = [(at_s + rng.randrange(HOUR_S), 25, 6) for at_s in range(0, 5 * DAY_S, 3 * HOUR_S)]
    events = play(new_tracker(), readings([DRIP, *flushes], 5 * 24 + 3, step_s=10))[1:]
    assert named(events[-15:]) == [("toilet", about(2.5))] * 15
    doubts = [100 - e.confidence if e.end_use == TOILET else 100 for e in (events[0], events[-1])]
    assert doubts[0] > 10 > doubts[1]


def named_with_shares(flow, step_s, **shares):
    """One draw, as a net names it that always answers with these shares."""
    tracker = new_tracker()
    scores = [log(shares.get(name, 1e-9)) for name in END_USES]
    tracker.model = SimpleNamespace(net=SimpleNamespace(run=lambda _: list(scores)))
    return dict(named(play(tracker, readings([DRIP, (SEVEN, *flow)], 10, step_s)))[1:])


@pytest.mark.parametrize(
    ("flow", "step_s", "toilet", "expected"),
    [
        ((60, 8), 60, 0.75, {"toilet": 6, "tap": 2}),
        ((60, 8), 60, 0.4, {"tap": 4.8, "toilet": 3.2}),
        ((60, 8), 60, 0.95, {"toilet": 8}),
        ((60, 3), 60, 0.4, {"tap": 3}),  # No cistern is as small as 1.2 L.
        ((120, 4), 5, 0.75, {"toilet": 8}),  # These readings would have shown a step.
    ],
)
def test_a_blurred_draw_is_divided_between_flush_and_tap(flow, step_s, toilet, expected):
    assert named_with_shares(flow, step_s, toilet=toilet, tap=1 - toilet) == about(expected)


def test_a_shower_is_known_in_a_home_where_nothing_else_has_happened():
    events = named(play(new_tracker(), readings([DRIP, (SEVEN, 420, 8)], 10)))
    assert events[1:] == [("shower", about(56))]


def test_events_are_named_alike_in_whatever_zone_the_clock_is_read():
    rows = rows_of(Household(1), 3, 10, 100)
    shifted = [(start_s + 7 * HOUR_S, end_s + 7 * HOUR_S, ml) for start_s, end_s, ml in rows]
    assert named(play(new_tracker(), shifted)) == named(play(new_tracker(), rows))


def test_a_leak_neither_hides_other_events_nor_floods_the_uplink():
    flows = [(0, DAY_S, 0.3), (SEVEN, 420, 8)]
    events = named(play(new_tracker(), readings(flows, 28, pulse_ml=100)))
    assert ("shower", pytest.approx(56, abs=0.5)) in events
    assert sum(litres for use, litres in events if use == "leak") > 0.95 * 432
    assert len(events) < 80


def test_water_that_passed_while_the_meter_was_silent_is_other():
    assert named(new_tracker().add(MONDAY_S, MONDAY_S + HOUR_S, 50_000)) == [("other", 50)]


def test_pulses_of_ten_litres_give_totals_only():
    tracker = new_tracker()
    rows = rows_of(Household(1), 3, 60, 10_000)
    assert play(tracker, rows)[-1].end_use == OTHER
    assert tracker.shares(rows[-1][1], 24) == {}


spans = st.sampled_from([1, 1, 5, 5, 7, 60, 119, 400, 9000])
volumes = st.sampled_from([0, 0, 1, 14, 500, 520, 1000, 9000, 600_000, 10**8, 2**33])


@given(st.lists(st.tuples(spans, volumes, st.integers(1, 90)), max_size=25))
def test_every_millilitre_is_in_one_valid_event_after_three_still_hours(runs):
    tracker, time_s, records = new_tracker(), MONDAY_S, []
    for span_s, volume_ml, count in [*runs, (60, 0, 180)]:
        for _ in range(count):
            records += tracker.add(time_s, time_s := time_s + span_s, volume_ml)
    events = [parse_record(r.to_wire()) for r in records if isinstance(r, Event)]
    assert sum(e.volume_ml for e in events) == sum(ml * count for _, ml, count in runs)
    assert all(event.volume_ml for event in events)
    assert not tracker.finish()


def test_a_tracker_that_restarts_again_and_again_gives_the_same_records():
    leak = Leak(MONDAY_S + 12 * HOUR_S, MONDAY_S + 30 * HOUR_S, 20)
    rows = rows_of(leaky(Household(3), leak), 2, 10, 100)
    tracker, records = new_tracker(), []
    for first in range(0, len(rows), 97):
        records += play(tracker, rows[first : first + 97])
        state, tracker = codec.encode(tracker.state()), new_tracker()
        tracker.restore(codec.decode(state))
    assert records == play(new_tracker(), rows)


def test_the_state_stays_small_however_busy_the_meter():
    rng, tracker = Random(0), new_tracker()
    for start_s in range(MONDAY_S, MONDAY_S + 8 * HOUR_S, 5):
        is_still = start_s % 30 < 15 and start_s < MONDAY_S + 7 * HOUR_S
        tracker.add(start_s, start_s + 5, 0 if is_still else rng.randrange(2000))
    assert len(codec.encode(tracker.state())) < 8000


def test_a_family_of_four_sends_under_9_kb_of_events_a_day():
    home = Household(1)
    assert len(home.people) == 4
    records = play(new_tracker(), rows_of(home, 3, 10, 14))
    assert sum(len(codec.encode(record.to_wire())) for record in records) < 3 * 9000
