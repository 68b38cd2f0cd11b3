from hypothesis import given
from hypothesis import strategies as st

from firmware_py.board.debounce import TICKS_MASK, Debouncer

bounces = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), max_size=5)
holds = st.integers(5, 10**6)


@given(st.lists(st.tuples(bounces, holds), max_size=20), st.sampled_from([0, TICKS_MASK - 40]))
def test_each_closing_counts_once_however_both_edges_bounce(changes, now_ms):
    debouncer, closed = Debouncer(5), False
    for bounce, hold_ms in changes:
        closed = not closed
        for made_ms, broken_ms in bounce:
            debouncer.see(closed, now_ms & TICKS_MASK)
            debouncer.see(not closed, (now_ms + made_ms) & TICKS_MASK)
            now_ms += made_ms + broken_ms
        debouncer.see(closed, now_ms & TICKS_MASK)
        now_ms += hold_ms
    debouncer.see(closed, now_ms & TICKS_MASK)
    assert debouncer.pulses == (len(changes) + 1) // 2


def test_a_contact_resting_closed_at_the_start_is_no_pulse_even_after_a_glitch():
    debouncer = Debouncer(5, closed=True)
    for closed, now_ms in [(True, 100), (False, 200), (True, 202), (True, 900)]:
        debouncer.see(closed, now_ms)
    assert debouncer.pulses == 0
