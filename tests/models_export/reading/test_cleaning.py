from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.metering.hours import HourBook
from firmware_py.metering.quality import ESTIMATED, MEASURED, MISSING, SUSPECT
from firmware_py.metering.register import Register
from models_export.reading.cleaning.bulk_register import UNKNOWN, BulkRegister
from models_export.reading.cleaning.hourly import book_hours
from models_export.reading.cleaning.spans import Spans

NOON = 1_700_049_600
HOME = [5, 2, 12, 40, 3, 0, 25, 7, 0, 1, 90, 14] * 6
DISTRICT = [round(30 + 10 * np.sin(hour * np.pi / 12) + hour * 7 % 5 / 3, 2) for hour in range(120)]


def column(header, values, step_s=3600):
    return [f"time,{header}", *(f"{NOON + step_s * i},{v}" for i, v in enumerate(values))]


def dial(first=52_000, used=HOME):
    return list(accumulate(used, initial=first))


def suspect(series):
    return np.flatnonzero(series.quality == SUSPECT).tolist()


@pytest.mark.parametrize("header", ["reading (L)", "value"])
@pytest.mark.parametrize("step_s", [10, 900, 3600, 86400])
@pytest.mark.parametrize("error", [248_000, 3000, -40_000, "zero"])
@pytest.mark.parametrize("rows", [slice(30, 31), slice(30, 33), slice(1, 2), slice(-2, -1)])
def test_false_readings_leave_the_total_as_it_was(only, header, step_s, error, rows):
    totals = dial()
    totals[rows] = [0 if error == "zero" else total + error for total in totals[rows]]
    series = only(column(header, totals, step_s))
    assert np.nansum(series.recorded) == pytest.approx(sum(HOME))
    assert np.nanmin(series.recorded) >= 0


@pytest.mark.parametrize("row", [0, -1])
@pytest.mark.parametrize("false", [0, 9, 9_999_999])
def test_a_false_first_or_last_reading_books_nothing(only, row, false):
    totals = dial()
    totals[row] = false
    assert np.nansum(only(column("L", totals)).recorded) == sum(HOME) - HOME[row]


def test_the_hours_around_a_jump_are_suspect_and_not_learned(only):
    totals = dial()
    totals[30] += 248_000
    series = only(column("L", totals))
    assert suspect(series) == np.flatnonzero(np.isnan(series.values)).tolist() == [29, 30]


@pytest.mark.parametrize("modulus", [100_000, 2**16, 2**32])
@pytest.mark.parametrize("header", ["L", "counter"])
def test_a_wrap_is_water(only, modulus, header):
    totals = [total % modulus for total in dial(modulus - 500)]
    assert only(column(header, totals)).values.tolist() == HOME


@pytest.mark.parametrize("new_first", [0, 3, 700_000])
def test_a_new_meter_loses_only_the_step_between_the_two(only, new_first):
    series = only(column("L", dial(used=HOME[:30]) + dial(new_first, HOME[31:])))
    assert series.quality[30] == MISSING
    assert np.nansum(series.recorded) == sum(HOME) - HOME[30]


def test_a_counter_that_starts_again_each_day_loses_nothing(only):
    totals = [0] + [total for _ in range(6) for total in accumulate(HOME[:12])]
    assert only(column("water today (L)", totals)).values.tolist() == HOME


def test_reverse_flow_is_not_booked_twice(only):
    assert only(column("reading (L)", [900, 910, 906, 912, 920])).values.tolist() == [10, 0, 2, 8]


def test_a_gap_in_a_register_keeps_its_volume_but_is_not_learned(only):
    file = column("L", dial())
    del file[4:6]
    series = only(file)
    assert series.recorded[2:5] == pytest.approx([55 / 3] * 3)
    assert series.quality[2:5].tolist() == [ESTIMATED] * 3
    assert series.known_hours == len(HOME) - 3


@pytest.mark.parametrize("peak", [[3000], [9000] * 3, [60_000] * 4])
def test_a_filled_pool_and_a_burst_stay(only, peak):
    used = HOME * 5 + peak + HOME
    assert only(column("L", used)).values.tolist() == used
    assert only(column("L", dial(used=used))).values.tolist() == used


def test_a_fire_and_a_lasting_shift_stay(only):
    flows = [*DISTRICT[:50], 160, *DISTRICT[51:90], *(3 * flow for flow in DISTRICT[90:])]
    assert only(column("L/s", flows)).values.tolist() == flows


@pytest.mark.parametrize("false", [9999, -7])
def test_an_impossible_rate_is_marked_and_still_shown(only, false):
    series = only(column("L/s", [*DISTRICT[:50], false, *DISTRICT[51:]]))
    assert (suspect(series), series.recorded[50], series.known_hours) == ([50], false, 119)


@pytest.mark.parametrize("header", ["L/s", "MW", "m3"])
@pytest.mark.parametrize("value", [31.5, 0])
def test_a_flat_line_is_marked_from_its_start(only, header, value):
    series = only(column(header, DISTRICT[:60] + [value] * 8 + DISTRICT[68:]))
    assert suspect(series) == list(range(60, 68))


def test_a_stuck_district_register_is_marked_with_its_arrears(only):
    totals = dial(used=DISTRICT)
    totals[61:68] = [totals[60]] * 7
    series = only(column("m3", totals))
    assert suspect(series) == list(range(60, 68))
    assert series.recorded.sum() == pytest.approx(sum(DISTRICT))


@pytest.mark.parametrize("header", ["L", "pulses"])
@pytest.mark.parametrize("leak", [0, 4])
def test_an_empty_home_is_no_fault(only, header, leak):
    assert suspect(only(column(header, HOME + [leak] * 300 + HOME))) == []


def test_an_hour_that_lacks_volumes_is_suspect_and_one_that_lacks_a_rate_is_estimated(only):
    values = [2, 1, 2, 1, 2, "", 3, 1, 1, 2, 1, 2]
    volumes, rates = (only(column(header, values, 900)) for header in ("L", "L/s"))
    assert (volumes.recorded[1], volumes.quality[1], volumes.known_hours) == (6, SUSPECT, 2)
    assert (rates.values[1], rates.quality[1]) == (2, ESTIMATED)


def test_a_files_own_quality_is_kept(only):
    rows = column("L,quality", ["5,ok", "3,Estimated", "9,bad", "2,"])
    assert only(rows).quality.tolist() == [MEASURED, ESTIMATED, SUSPECT, MEASURED]


moves = st.integers(0, 5000) | st.just(0) | st.sampled_from([-300, -(10**7), 10**7, 248 * 10**6])


@given(
    st.lists(st.tuples(st.sampled_from([1, 60, 3600, 10**6]), moves, st.integers(1, 9))),
    st.sampled_from([0, 2**16, 2**32]),
    st.sampled_from([0, 10**8]),
)
def test_the_bulk_register_equals_the_core(runs, modulus_ml, first_ml):
    steps = [(1, first_ml)] + [(s, ml) for s, ml, count in runs for _ in range(count)]
    time_s, total_ml = np.cumsum(steps, axis=0).T
    total_ml = total_ml % modulus_ml if modulus_ml else total_ml.clip(0)
    core, bulk = Register(5000, modulus_ml), BulkRegister(5000, modulus_ml)
    verdicts = bulk.follow(time_s, total_ml)
    for row, reading in enumerate(zip(time_s.tolist(), total_ml.tolist(), strict=True)):
        used_ml = core.step(*reading)
        assert verdicts.used_ml[row] == (UNKNOWN if used_ml is None else used_ml)
        assert (verdicts.quality[row], verdicts.fault[row]) == (core.quality, core.fault)
    assert bulk.state() == core.state()


@given(st.lists(st.tuples(st.integers(0, 400), st.integers(1, 5000), st.integers(0, 10**5))))
def test_hours_are_booked_as_the_core_books_them(parts):
    pauses_s, lengths_s, volumes_ml = np.array([(0, 1, 0), *parts, (0, 3600, 0)]).T
    end_s = NOON + np.cumsum(pauses_s + lengths_s)
    book, closed = HourBook(max_gap_s=900), []
    for span in zip((end_s - lengths_s).tolist(), end_s.tolist(), volumes_ml.tolist(), strict=True):
        closed += book.add(*span)
    spans = Spans(end_s - lengths_s, end_s, 1.0 * volumes_ml, 0 * pauses_s.astype("u1"), False, 600)
    hours = book_hours(spans, NOON, (end_s[-1] - NOON) // 3600 + 1)
    for record in closed:
        hour = (record.start_s - NOON) // 3600
        assert hours.values[hour] == pytest.approx(record.volume_ml, abs=2)
        assert hours.quality[hour] == record.quality


@pytest.mark.parametrize("code", [9999, 32767, 65535])
def test_a_full_scale_that_lasts_is_no_burst(only, code):
    series = only(column("L/s", DISTRICT[:50] + [code] * 10 + DISTRICT[60:]))
    assert np.flatnonzero(np.isnan(series.recorded)).tolist() == list(range(50, 60))


def test_a_dial_that_rests_at_9999_keeps_its_readings(only):
    assert only(column("Total (L)", dial(9999 - sum(HOME[:5])))).values.tolist() == HOME


def test_a_counter_of_the_day_that_ends_near_1000_is_no_dial_that_wraps(only):
    used = [20 + i * 7 % 13 + 100 * (i % 12 == 5) for i in range(120)]
    totals = [sum(used[i - i % 24 : i + 1]) for i in range(120)]
    assert only(column("Today (L)", totals)).values.tolist() == used[1:]
