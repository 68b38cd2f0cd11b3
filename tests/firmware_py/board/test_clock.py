import pytest

from firmware_py.board.clock import Backlog, Clock

NOON_S = 1_750_000_000


@pytest.mark.parametrize("unset_s", [0, 946_684_800])
def test_a_clock_that_reads_1970_or_2000_gives_no_time(unset_s):
    clock = Clock()
    clock.sync(5, unset_s + 5)
    assert clock.now_s(6) is None


def test_readings_before_the_first_sync_get_the_times_they_were_taken_at():
    backlog = Backlog()
    for uptime_s, total_ml in [(10, 0), (20, 500), (30, 900)]:
        backlog.hold(uptime_s, total_ml)
    stamped = [(NOON_S - 25, 0), (NOON_S - 15, 500), (NOON_S - 5, 900)]
    assert list(backlog.release(35, NOON_S)) == stamped
    assert not backlog


def test_a_long_wait_keeps_the_first_reading_and_an_even_spread():
    backlog = Backlog(16)
    for uptime_s in range(0, 86400, 10):
        backlog.hold(uptime_s, 2**40 + uptime_s)
    kept = [(time_s - NOON_S, ml - 2**40) for time_s, ml in backlog.release(0, NOON_S)]
    times_s = [time_s for time_s, _ in kept] + [86400]
    assert kept[0] == (0, 0)
    assert all(time_s == ml for time_s, ml in kept)
    assert max(b - a for a, b in zip(times_s, times_s[1:], strict=False)) < 86400 / 4  # noqa: RUF007


@pytest.mark.parametrize("sync_every_s", [5, 3600])
def test_a_step_back_is_worked_off_without_giving_a_time_twice(sync_every_s):
    clock = Clock()
    clock.sync(0, NOON_S + 600)
    times_s = []
    for uptime_s in range(5, 7200, 5):
        if uptime_s % sync_every_s == 5 % sync_every_s:
            clock.sync(uptime_s, NOON_S + uptime_s)
        times_s.append(clock.now_s(uptime_s))
    assert times_s == sorted(set(times_s))
    assert times_s[-1] == NOON_S + 7195


def test_a_step_forward_is_taken_at_once():
    clock = Clock()
    clock.sync(0, NOON_S)
    clock.sync(10, NOON_S + 500)
    assert clock.now_s(11) == NOON_S + 501


def test_time_does_not_go_back_over_a_restart():
    clock = Clock(last_s=NOON_S)
    clock.sync(3, NOON_S - 60)
    assert clock.now_s(3) == NOON_S


def test_a_step_back_of_a_year_is_believed_only_when_it_lasts():
    clock, year_s = Clock(), 365 * 86400
    clock.sync(0, NOON_S)
    clock.sync(10, NOON_S + 10 - year_s)
    assert clock.now_s(20) == NOON_S + 20
    clock.sync(3610, NOON_S + 3610 - year_s)
    assert clock.now_s(3610) == NOON_S + 3610 - year_s
