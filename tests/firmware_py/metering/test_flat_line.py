from firmware_py.metering.hours import HourBook
from firmware_py.metering.quality import SUSPECT

DISTRICT_DAY = [20_000 + 731 * hour for hour in range(24)]
HOME_DAY = [0] * 7 + [90, 40, 3, 0, 12, 30, 8, 0, 0, 5, 20, 60, 45, 9, 4, 7, 250]


def suspect_hours(litres):
    book, closed = HourBook(max_gap_s=5400), []
    for hour, volume in enumerate(litres):
        state, book = book.state(), HourBook(max_gap_s=5400)
        book.restore(state)
        closed += book.add(hour * 3600, (hour + 1) * 3600, volume * 1000)
    assert [hours.volume_ml for hours in closed] == [volume * 1000 for volume in litres]
    return [hour for hour, hours in enumerate(closed) if hours.quality == SUSPECT]


def test_a_frozen_value_is_suspect_from_its_fourth_hour_until_it_has_moved():
    assert suspect_hours(DISTRICT_DAY * 2 + [25_000] * 6 + DISTRICT_DAY) == [51, 52, 53, 54]


def test_a_district_meter_that_stops_is_suspect():
    assert suspect_hours(DISTRICT_DAY * 2 + [0] * 5) == [51, 52]


def test_an_empty_home_is_no_fault():
    assert suspect_hours(HOME_DAY * 3 + [0] * 500 + HOME_DAY) == []


def test_a_steady_leak_in_an_empty_home_is_no_fault():
    assert suspect_hours([litres + 6 for litres in HOME_DAY * 3 + [0] * 500]) == []


def test_a_pump_that_holds_its_flow_every_night_is_no_fault():
    assert suspect_hours(([30_000] * 8 + DISTRICT_DAY[8:]) * 20) == []


def test_a_stop_does_not_hide_a_frozen_value_on_the_next_day():
    litres = DISTRICT_DAY * 2 + [0] * 7 + DISTRICT_DAY[7:] + [7200] * 5
    assert suspect_hours(litres)[-2:] == [75, 76]


def test_a_steady_burst_in_a_home_is_no_fault():
    assert suspect_hours(HOME_DAY * 3 + [900] * 12) == []


def test_a_meter_that_sticks_again_on_the_next_day_is_told_again():
    for stuck in (0, 25_000):
        day = [stuck] * 7 + DISTRICT_DAY[7:]
        assert suspect_hours(DISTRICT_DAY * 2 + day * 2) == [*range(51, 56), *range(75, 80)]


def test_a_new_habit_is_learned_in_two_nights():
    for held in (0, 25_000):
        assert max(suspect_hours(DISTRICT_DAY * 2 + ([held] * 7 + DISTRICT_DAY[7:]) * 20)) < 4 * 24
