from hypothesis import given
from hypothesis import strategies as st

from cloud_bridge.mqtt.receipts import MAX_RUNS, SequenceSet


def holding(numbers):
    seen = SequenceSet([])
    for number in numbers:
        seen.add(number)
    return seen


@given(st.lists(st.integers(0, 40)))
def test_it_holds_what_a_set_holds(numbers):
    seen = holding(numbers)
    assert {n for n in range(42) if n in seen} == set(numbers)


@given(st.permutations(range(5, 30)))
def test_numbers_without_a_gap_take_one_run_in_whatever_order_they_came(numbers):
    assert holding(numbers).runs == [5, 30]


def test_beyond_the_limit_gaps_are_forgotten_oldest_first():
    seen = holding(range(0, 2 * MAX_RUNS + 4, 2))
    assert len(seen.runs) == 2 * MAX_RUNS
    assert [n in seen for n in range(8)] == [True] * 5 + [False, True, False]
