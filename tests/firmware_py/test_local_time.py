from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from firmware_py.errors import InputError
from firmware_py.local_time import REST_DAY, SATURDAY, WORKDAY, Calendar
from models_export.conditions import Conditions

ROME = Conditions(ZoneInfo("Europe/Rome"), holidays=frozenset([date(2022, 11, 1)]))
START_S, END_S = ROME.midnight_s(date(2022, 1, 1)), ROME.midnight_s(date(2023, 1, 1))
CALENDAR = ROME.calendar(START_S, END_S)


def test_the_table_gives_the_zone_database_hour_all_year():
    for time_s in range(START_S, END_S, 1800):
        assert CALENDAR.day_and_hour(time_s)[1] == datetime.fromtimestamp(time_s, ROME.zone).hour


def test_a_holiday_counts_as_a_sunday():
    saturday = (date(2022, 10, 29) - date(1970, 1, 1)).days
    types = [CALENDAR.day_type(saturday + n) for n in range(4)]
    assert types == [SATURDAY, REST_DAY, WORKDAY, REST_DAY]


@pytest.mark.parametrize("offsets", [[], [(9, 0), (5, 3600)]])
def test_a_calendar_without_offsets_or_out_of_order_is_refused(offsets):
    with pytest.raises(InputError, match="in order of time"):
        Calendar(offsets=offsets)
