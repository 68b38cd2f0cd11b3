from itertools import accumulate

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.metering.quality import MEASURED, SUSPECT
from firmware_py.metering.register import Register

M3, HOUR = 10**6, 3600
INTERVALS = [1, 10, 60, 900, HOUR, 6 * HOUR, 24 * HOUR]
uses = st.lists(st.integers(0, 4000), min_size=12, max_size=40)


def steps(totals_ml, modulus_ml=0, interval_s=10, register=None):
    register = register or Register(max_flow_ml_per_s=5000, modulus_ml=modulus_ml)
    return [register.step(interval_s * i, total) for i, total in enumerate(totals_ml)]


def booked(*arguments, **options):
    return sum(step or 0 for step in steps(*arguments, **options))


def dial(used_ml, first_ml=500 * M3):
    return list(accumulate(used_ml, initial=first_ml))


def test_a_wrap_is_water():
    assert steps([999_900, 50], modulus_ml=M3) == [None, 150]


def test_a_reset_of_a_dial_that_can_wrap_is_not_a_wrap():
    assert booked([800 * M3, 800 * M3, 10, 10, 10, 10], modulus_ml=1000 * M3) == 0


@pytest.mark.parametrize("interval_s", INTERVALS)
@pytest.mark.parametrize("zeros", [1, 50])
def test_false_zeros_are_unknown_and_book_nothing_twice(interval_s, zeros):
    found = steps([5 * M3, *[0] * zeros, 5 * M3 + 70], interval_s=interval_s)
    assert found == [None, *[None] * zeros, 70]


@pytest.mark.parametrize("interval_s", INTERVALS)
def test_a_replaced_meter_is_believed_after_three_readings_and_books_nothing(interval_s):
    assert steps([5 * M3, 10, 20, 30, 45], interval_s=interval_s) == [None, None, None, None, 15]


@pytest.mark.parametrize("interval_s", INTERVALS)
def test_a_false_high_reading_that_was_stored_does_not_block_the_meter(interval_s):
    first, second = Register(5000), Register(5000)
    first.step(-interval_s, 505 * M3)
    second.restore(first.state())
    found = steps(dial([10] * 4), interval_s=interval_s, register=second)
    assert found == [None, None, None, 10, 10]


@pytest.mark.parametrize("interval_s", INTERVALS)
@pytest.mark.parametrize("frozen", [False, True])
@pytest.mark.parametrize("max_flow", [5000, 500_000])
def test_a_jump_of_248_m3_for_an_hour_is_suspect_and_leaves_the_total(interval_s, frozen, max_flow):
    register, total_ml, first, last = Register(max_flow), 0, 10, 10 + HOUR // interval_s
    truth = dial([7] * (last + 5))
    for i, true_ml in enumerate(truth):
        shown_ml = (truth[first] if frozen else true_ml) + 248 * M3
        used_ml = register.step(i * interval_s, shown_ml if first <= i <= last else true_ml)
        total_ml += used_ml or 0
        if used_ml is not None:
            assert register.quality == (SUSPECT if first <= i <= last + 1 else MEASURED)
    assert total_ml == truth[-1] - truth[0]


def test_a_jump_does_not_become_water_by_waiting():
    assert booked([9000, *dial([10] * 4, 52 * M3)], interval_s=HOUR) == 20


def test_a_burst_is_booked_as_it_runs():
    assert steps(dial([0] * 9 + [45_000] * 3))[-3:] == [45_000] * 3


def test_a_burst_main_is_booked_whole_once_it_has_not_fallen_back():
    totals = dial([5 * M3] * 30 + [200 * M3] * 5)
    found = steps(totals, interval_s=HOUR, register=Register(100_000))
    assert found[-5:] == [None, None, 600 * M3, 200 * M3, 200 * M3]


def test_a_dial_that_stuck_books_its_arrears():
    totals = dial([M3] * 100 + [0] * 300 + [301 * M3])
    assert steps(totals, interval_s=60, register=Register(40_000))[-1] == 301 * M3


def test_a_coarse_dial_may_move_by_one_step_in_a_second():
    register = Register(5000, resolution_ml=M3)
    assert steps([7 * M3, 8 * M3], interval_s=1, register=register) == [None, M3]


def test_reverse_flow_is_counted_apart_and_is_not_booked_again():
    register = Register(5000, modulus_ml=M3)
    assert steps([5000, 4900, 4700, 5020], register=register) == [None, 0, 0, 20]
    assert register.reverse_ml == 300


def test_reverse_flow_back_over_the_wrap_is_no_wrap():
    assert steps([40, 999_960, 60], modulus_ml=M3) == [None, 0, 20]


def test_water_that_runs_while_the_clock_repeats_an_hour_is_booked_once():
    register = Register(5000)
    times = [*range(0, 2 * HOUR, 10), *range(HOUR, 3 * HOUR, 10)]
    found = [register.step(time_s, M3 + 900 * i) for i, time_s in enumerate(times)]
    assert sum(step or 0 for step in found) == 900 * (len(times) - 1)


def test_a_clock_that_leaps_from_1970_books_no_decades():
    register = Register(5000)
    times = [10, 20, 1_700_000_000, 1_700_000_010]
    assert [register.step(time_s, M3) for time_s in times] == [None, 0, None, 0]


@given(uses, st.sampled_from(INTERVALS), st.sampled_from([2**16, 2**32, M3]), st.integers(1, 9999))
def test_a_sound_dial_gives_every_millilitre_through_its_wraps(used, interval_s, modulus, left):
    totals = [total % modulus for total in dial([*used, 1, 1], modulus - left)]
    assert booked(totals, modulus, interval_s) == sum(used) + 2 - (totals[-1] == 0)


@given(uses, st.sampled_from(INTERVALS), st.data())
def test_a_passing_glitch_never_changes_the_total(used, interval_s, data):
    totals = dial(used)
    first = data.draw(st.integers(2, len(totals) - 7))
    count = data.draw(st.integers(1, min(5, 1 + HOUR // interval_s)))
    error = data.draw(st.integers(21 * M3, 10**12) | st.integers(-499 * M3, -2 * M3))
    totals[first : first + count] = [total + error for total in totals[first : first + count]]
    assert booked(totals, interval_s=interval_s) == sum(used)


@given(st.lists(st.integers(-3000, 4000), max_size=40))
def test_use_is_the_highest_total_and_reverse_flow_is_every_fall(moves):
    register, totals = Register(5000), dial(moves)
    assert booked(totals, register=register) == max(totals) - totals[0]
    assert register.reverse_ml == -sum(move for move in moves if move < 0)


@given(
    st.lists(st.tuples(st.integers(-50, 4000), st.sampled_from([0, 5, 9000, M3, 248 * M3]))),
    st.sampled_from([0, 2**32]),
)
def test_any_readings_give_no_negative_use_and_a_restart_changes_nothing(readings, modulus_ml):
    steady, restarted, time_s = Register(5000, modulus_ml), Register(5000, modulus_ml), 0
    for pause_s, total_ml in readings:
        time_s += pause_s
        state, restarted = restarted.state(), Register(5000, modulus_ml)
        restarted.restore(state)
        used_ml = steady.step(time_s, total_ml)
        assert used_ml is None or used_ml >= 0
        assert (restarted.step(time_s, total_ml), restarted.quality) == (used_ml, steady.quality)
