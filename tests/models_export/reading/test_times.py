from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from firmware_py.errors import InputError
from models_export.reading.history import in_millilitres

ROME = ZoneInfo("Europe/Rome")
START = datetime(2024, 3, 3, 22, tzinfo=UTC)
VALUES = [3.0 + i * 7 % 11 for i in range(40)]


def hours(start=START, count=40, minutes=60):
    return [start + timedelta(minutes=minutes * i) for i in range(count)]


def rows(spell, times=None, header="time"):
    times = times or hours()
    return [f"{header};L/s", *(f"{spell(t)};{v}" for t, v in zip(times, VALUES, strict=False))]


SPELLINGS = {
    pattern: lambda t, pattern=pattern: t.strftime(pattern)
    for pattern in (
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S +0000 UTC",
        "%Y/%m/%d %H",
        "%Y%m%dT%H%M%S",
        "%a %b %d %H:%M:%S %Y",
        "%Y%m%d%H",
        "%Y%m%d%H%M",
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y, %I:%M:%S\u202f%p",
        "%d.%m.%y %H.%M",
        "%y-%m-%d %H:%M",
        "%d-%b-%y %H:%M:%S",
        "%a, %d %b %Y %H:%M:%S GMT",
        "%B %d, %Y at %I %p",
        "%d. März %Y %H:%M Uhr",
        "%Y年%m月%d日 %H:%M",
        "%d.%m.%Y %H:%M - %d.%m.%Y %H:59",
    )
} | {
    "unpadded": lambda t: f"{t.month}/{t.day}/{t.year} {t.hour}:00",
    "midnight left out": lambda t: f"{t:%F %T}".removesuffix(" 00:00:00"),
    "epoch": lambda t: int(t.timestamp()),
    "epoch in ms": lambda t: int(t.timestamp()) * 1000,
    "epoch in ns": lambda t: int(t.timestamp()) * 10**9,
    "serial": lambda t: f"{t.timestamp() / 86400 + 25569:.6f}",
    "serial with a comma": lambda t: f"{t.timestamp() / 86400 + 25569:.5f}".replace(".", ","),
    "serial to four places": lambda t: f"{t.timestamp() / 86400 + 25569:.4f}",
    "offset": lambda t: t.astimezone(ROME).isoformat(),
    "half-hour offset": lambda t: t.astimezone(ZoneInfo("Asia/Kolkata")).isoformat(),
    "zone's letters": lambda t: f"{t.astimezone(ZoneInfo('America/New_York')):%F %T %Z}",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_times_are_read_however_they_are_spelled(only, spelling):
    series = only(rows(SPELLINGS[spelling]))
    assert (series.start_s, series.values.tolist()) == (START.timestamp(), VALUES)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Datum;Zeit", lambda t: f"{t:%d.%m.%Y;%H:%M}"),
        ("a;b", lambda t: f"{t:%I:%M %p;%m/%d/%Y}"),
        ("date;time", lambda t: f"{t:%F};{t:%H:%M}" if t == START or not t.hour else f";{t:%H:%M}"),
        ("date;interval", lambda t: f"{t:%F;%H:%M}-{t + timedelta(hours=1):%H:%M}"),
        ("date;start time;end time", lambda t: f"{t:%F;%H:%M;%H:59}"),
        ("date;hour", lambda t: f"{t:%Y%m%d};{t.hour}"),
        ("date;time", lambda t: f"{t:%F};{t.hour / 24}"),
        ("Päivä;Klo", lambda t: f"{t:%d.%m.%Y;%H.%M}"),
        ("Datum;Std", lambda t: f"{t:%d.%m.%Y};{t.hour}"),
        ("date;time", lambda t: f"{t:%F;%H%M}"),
        ("time;Timezone", lambda t: f"{t.astimezone(ROME):%F %T};Europe/Rome"),
        ("Year;Month;Day;Hour", lambda t: f"{t.year};{t.month};{t.day};{t.hour}"),
        ("End;Start", lambda t: f"{t + timedelta(hours=1):%F %T};{t:%F %T}"),
        ("exported;time", lambda t: f"2024-06-01 10:00;{t:%F %T}"),
        ("Interval end", lambda t: f"{t + timedelta(hours=1):%F %T}"),
        ("date;time", lambda t: f"{t:%F};{t.hour + 1}:00"),
        ("date;hour", lambda t: f"{t:%F};{t.hour + 1}"),
        ("Date Time, GMT-05:00", lambda t: f"{t - timedelta(hours=5):%F %T}"),
    ],
)
def test_times_may_take_several_columns_or_name_the_end(only, header, spell):
    series = only(rows(spell, header=header))
    assert (series.start_s, series.values.tolist()) == (START.timestamp(), VALUES)


def test_numbered_half_hours_are_times_and_not_meters(only):
    body = [f"2024-01-{day},{n},{n % 4}" for day in (30, 31) for n in range(1, 49)]
    assert only(["date,period,L", *body]).values.tolist() == [3] * 48


def test_a_days_total_is_not_its_midnight(only):
    file = rows(lambda t: f"{t:%F;%H:%M}", header="date;time")
    file[3:3] = ["2024-03-03;Total;13"]
    assert only(file).values.tolist() == VALUES


def test_a_logger_that_writes_only_while_water_runs_can_be_told(read, only):
    times = [t + timedelta(seconds=5 * i) for t in hours(count=9, minutes=120) for i in range(20)]
    file = ["time,L", *(f"{t},{i % 2}" for i, t in enumerate(times))]
    assert "--gaps zero" in read(file).warnings[0]
    assert only(file, gaps="zero").values[:-1].tolist() == [10, 0] * 8


def test_stamps_at_the_end_can_be_told(only):
    assert only(rows(str), stamps="end").start_s == START.timestamp() - 3600


def test_a_header_that_says_utc_wins_over_the_local_zone(read):
    history = read(rows(lambda t: f"{t:%F %T}", header="Time (UTC)"), tz="Europe/Rome")
    assert (history.series[0].start_s, history.zone) == (START.timestamp(), ROME)


def test_one_late_row_decides_the_order_of_all_dates(only):
    days = ["01/02/2024", "01/03/2024", "01/04/2024", "01/13/2024"]
    assert only(rows(str, days)).start_s == datetime(2024, 1, 2, tzinfo=UTC).timestamp()


def test_an_order_that_the_file_leaves_open_needs_an_option(read, only):
    file = rows(str, ["03/04/2022", "04/04/2022", "05/04/2022"])
    with pytest.raises(InputError, match=r"line 2.*3 April 2022 or 4 March 2022.*--date-order"):
        read(file)
    april = datetime(2022, 4, 3, tzinfo=UTC).timestamp()
    assert only(file, date_order="dmy").start_s == april
    assert only(["Date (DD/MM/YYYY);L", *file[1:]]).start_s == april


def test_rows_that_contradict_each_other_are_refused(read):
    with pytest.raises(InputError, match=r'line 4: "01/15/2024" is no date with the day first'):
        read(rows(str, ["13/01/2024", "14/01/2024", "01/15/2024"]))


@pytest.mark.parametrize("start", [datetime(2023, 10, 28, 22), datetime(2023, 3, 25, 22)])
@pytest.mark.parametrize("order", [list, reversed, sorted])
@pytest.mark.parametrize("minutes", [60, 15])
def test_local_time_runs_through_both_clock_changes(only, start, order, minutes):
    times = hours(start.replace(tzinfo=UTC), minutes=minutes)
    header, *body = rows(lambda t: f"{t.astimezone(ROME):%F %H:%M}", times)
    body = sorted(body, key=lambda row: row[:16]) if order is sorted else order(body)
    series = only([header, *body], tz="Europe/Rome")
    assert series.start_s == times[0].timestamp()
    assert series.values.tolist() == np.reshape(VALUES, (-1, 60 // minutes)).mean(1).tolist()


@pytest.mark.parametrize("start", [datetime(2023, 10, 28, 22), datetime(2023, 3, 25, 22)])
@pytest.mark.parametrize("by_the_new_clock", [False, True])
def test_end_stamps_run_through_both_clock_changes(only, start, by_the_new_clock):
    def end(time):
        hour = timedelta(hours=1)
        local = (time + hour).astimezone(ROME) if by_the_new_clock else time.astimezone(ROME) + hour
        return f"{local:%F %H:%M}"

    file = rows(end, hours(start.replace(tzinfo=UTC)))
    assert only(file, tz="Europe/Rome", stamps="end").values.tolist() == VALUES


def test_each_meter_has_its_own_repeated_hour(read):
    times = [t.astimezone(ROME) for t in hours(datetime(2023, 10, 28, 23, tzinfo=UTC), 4)]
    body = [f"{t:%F %H:%M},{m},{i % 3}.5" for i, t in enumerate(times) for m in "AB"]
    history = read(["time,meter,L/s", *body], tz="Europe/Rome")
    assert [series.values.tolist() for series in history.series] == [[0.5, 1.5, 2.5, 0.5]] * 2


@pytest.mark.parametrize("start", [datetime(2023, 10, 28, 22), datetime(2023, 3, 25, 22)])
def test_local_time_without_a_zone_draws_a_warning(read, start):
    file = rows(lambda t: f"{t.astimezone(ROME):%F %H:%M}", hours(start.replace(tzinfo=UTC)))
    assert "ass --tz" in read(file).warnings[0]


def test_a_row_in_the_skipped_hour_draws_a_warning(read):
    file = rows(lambda t: f"{t:%F %H:%M}", hours(datetime(2023, 3, 26)))
    assert "line 4: the clocks of Europe/Rome skipped" in read(file, tz="Europe/Rome").warnings[0]


def test_the_zone_follows_the_offsets(read):
    file = rows(
        lambda t: t.astimezone(ROME).isoformat(), hours(datetime(2023, 3, 25, 9, tzinfo=UTC))
    )
    assert datetime(2023, 7, 1, tzinfo=read(file).zone).utcoffset() == timedelta(hours=2)


def test_hours_of_a_half_hour_zone_stay_whole_until_the_bridge_needs_utc(only):
    file = ["time,L", "2024-01-30 06:00,10", "2024-01-30 07:00,30", "2024-01-30 08:00,20"]
    series = only(file, tz="Asia/Kolkata")
    assert series.start_s == datetime(2024, 1, 30, 0, 30, tzinfo=UTC).timestamp()
    assert series.values.tolist() == [10, 30, 20]
    in_utc = in_millilitres(series)
    assert in_utc.start_s == series.start_s - 1800
    assert in_utc.recorded.tolist() == [5000, 20_000, 25_000, 10_000]
    np.testing.assert_equal(in_utc.values, [np.nan, 20_000, 25_000, np.nan])


def test_irregular_rates_are_weighted_by_time(only):
    minutes = {0: 10, 7: 10, 20: 10, 24: 10, 30: 40, 41: 40, 45: 40, 60: 5, 69: 5}
    file = ["time,L/s", *(f"{START + timedelta(minutes=m)},{v}" for m, v in minutes.items())]
    assert only(file).values[0] == pytest.approx(25)


@pytest.mark.parametrize(("header", "total"), [("L", 36), ("L/s", 3)])
def test_a_file_ends_with_the_hour_of_its_last_row(only, header, total):
    times = hours(START + timedelta(minutes=1), 24, minutes=5)
    series = only([f"time,{header}", *(f"{t},{1 + i % 2}" for i, t in enumerate(times))])
    assert series.end_s == START.timestamp() + 7200
    assert series.recorded.sum() == pytest.approx(total, abs=0.02)


def test_a_logger_may_change_its_step(only):
    times = hours(count=30) + hours(START + timedelta(hours=30), 40, minutes=15)
    file = ["time,L", *(f"{t},{4 * (1 + i % 2) if i < 30 else 1}" for i, t in enumerate(times))]
    assert only(file).values.tolist() == [4, 8] * 15 + [4] * 10


def test_missing_rows_are_unknown_and_not_spread_over(only):
    file = rows(str)
    del file[20], file[18], file[16], file[5:9]
    assert np.flatnonzero(np.isnan(only(file).values)).tolist() == [4, 5, 6, 7, 15, 17, 19]


def test_readings_within_a_second_add_up(only):
    file = ["time,L", *(f"{START + timedelta(seconds=i / 4)},{1 + i % 2}" for i in range(40))]
    assert only(file).recorded.tolist() == [60]


def test_of_two_values_for_one_time_the_last_is_kept_and_marked(read):
    history = read([*rows(str), f"{hours()[2]};9.5"])
    assert history.series[0].recorded[2] == 9.5
    assert np.isnan(history.series[0].values[2])
    assert "is both 6 and 9.5" in history.warnings[0]


def test_times_that_lost_their_seconds_are_refused(read):
    with pytest.raises(InputError, match="lost their seconds"):
        read(rows(lambda t: f"{t:%F %H:%M}", hours(minutes=0.25)))


@pytest.mark.parametrize(
    ("name", "tz", "behind_h"),
    [
        ("(UTC-08:00) Pacific Time (US & Canada)", None, 7),
        ("(UTC-04:00) Atlantic Time (Canada)", "America/Halifax", 3),
        ("(UTC) Coordinated Universal Time", "America/Halifax", 0),
        ("UTC-08:00", "America/Los_Angeles", 8),
    ],
)
def test_the_offset_in_a_windows_zones_name_does_not_hold_in_summer(only, name, tz, behind_h):
    july = datetime(2024, 7, 13, tzinfo=UTC)
    series = only([f"Time zone: {name}", *rows(lambda t: f"{t:%F %T}", hours(july))], tz=tz)
    assert series.start_s == july.timestamp() + 3600 * behind_h


@pytest.mark.parametrize(("header", "more"), [("time (CET)", ""), ("time;utc_offset", ";120")])
def test_a_zone_that_is_only_hinted_at_is_not_dropped_in_silence(read, header, more):
    file = rows(lambda t: f"{t:%F %T}{more}", header=header)
    assert "Pass --tz" in read(file).warnings[0]
    assert not read(file, tz="Europe/Rome").warnings


@pytest.mark.parametrize(("first_year", "per_s"), [(1, 10**7), (1904, 1)], ids=[".NET", "LabVIEW"])
def test_a_count_from_another_year_is_not_taken_for_one_from_1970(read, first_year, per_s):
    origin = datetime(first_year, 1, 1, tzinfo=UTC)
    with pytest.raises(InputError, match="Write them as 2024"):
        read(rows(lambda t: int((t - origin).total_seconds()) * per_s))


def test_many_rows_from_a_clock_that_was_not_set_draw_a_warning(read):
    times = hours(count=20) + hours(datetime(2000, 1, 1), 20)
    (warning,) = read(rows(lambda t: f"{t:%F %T}", times)).warnings
    assert 'line 22: "2000-01-01 00:00:00" is 24 years before' in warning
