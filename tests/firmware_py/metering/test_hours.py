from hypothesis import given
from hypothesis import strategies as st

from firmware_py.metering.hours import HourBook
from firmware_py.metering.quality import ESTIMATED, MEASURED, SUSPECT
from firmware_py.wire.records import Hours

NOON = 1_700_049_600


def test_a_span_across_the_hour_is_divided_by_time():
    book = HourBook(max_gap_s=3600)
    book.add(NOON, NOON + 3590, 0)
    assert book.add(NOON + 3590, NOON + 3630, 400) == [Hours(NOON, 1, 100, MEASURED)]


def test_a_gap_of_days_is_one_estimated_record():
    closed = HourBook(max_gap_s=300).add(NOON, NOON + 100 * 3600, 5000)
    assert closed == [Hours(NOON, 100, 5000, ESTIMATED)]


def test_an_hour_joined_halfway_is_suspect():
    closed = HourBook(max_gap_s=3600).add(NOON + 1800, NOON + 3600, 70)
    assert closed == [Hours(NOON, 1, 70, SUSPECT)]


@given(st.lists(st.tuples(st.integers(0, 9000), st.integers(1, 20_000), st.integers(0, 10**9))))
def test_every_millilitre_lands_in_exactly_one_hour(spans):
    book, time_s, closed = HourBook(300), NOON, []
    for pause_s, duration_s, volume_ml in [*spans, (0, 3600, 0)]:
        closed += book.add(time_s + pause_s, time_s + pause_s + duration_s, volume_ml)
        time_s += pause_s + duration_s
    hours = [hour for record in closed for hour in record.each()]
    assert sum(ml for _, ml in hours) == sum(span[2] for span in spans)
    assert len(dict(hours)) == len(hours)
