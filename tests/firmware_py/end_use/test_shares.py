from firmware_py.end_use.shares import Shares
from firmware_py.local_time import DAY_S, HOUR_S, Calendar
from firmware_py.wire.records import Event

SHOWER, TAP = 0, 1


def shares_of(uses, calendar):
    shares = Shares()
    for start_s, litres, end_use in uses:
        shares.add(Event(start_s, start_s + 60, 1000 * litres, end_use, 100, b""), calendar)
    return shares


def test_an_hour_has_its_own_shares_and_an_unused_hour_those_of_the_day():
    rome = Calendar(offsets=[(0, HOUR_S)])
    uses = [(6 * HOUR_S, 40, SHOWER), (6 * HOUR_S, 10, TAP), (7 * HOUR_S, 50, TAP)]
    weights = shares_of(uses, rome).weights(DAY_S + 6 * HOUR_S, 3, rome)
    assert weights == {SHOWER: bytes([204, 0, 102]), TAP: bytes([51, 255, 153])}


def test_a_habit_has_mostly_faded_two_weeks_after_it_ended():
    uses = [(day * DAY_S, 40, SHOWER if day < 30 else TAP) for day in range(44)]
    assert 20 < shares_of(uses, Calendar()).weights(44 * DAY_S, 1, Calendar())[SHOWER][0] < 40
