"""Files laid out as portals, historians and spreadsheets write them."""

import io
import json
from datetime import UTC, datetime, timedelta
from itertools import accumulate
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from firmware_py.errors import InputError
from models_export.reading.units import unit_in

HOUR = timedelta(hours=1)
START = datetime(2024, 1, 11)
LITRES = [3 + i * 7 % 11 for i in range(72)]
TOTALS = list(accumulate(LITRES, initial=5000))
TIMES = [START + i * HOUR for i in range(len(LITRES))]


def export(header, row):
    return [header, *(row(TIMES[i], litres, i) for i, litres in enumerate(LITRES))]


def assert_is_the_water(series, start=START):
    assert series.start_s == start.replace(tzinfo=UTC).timestamp()
    assert series.recorded.tolist() == LITRES


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


LAYOUTS = {
    "Date,Time,AM/PM,L": lambda t, v, i: f"{t:%m/%d/%Y,%I:%M,%p},{v}",
    "Date,Hour,,L": lambda t, v, i: f"{t:%m/%d/%Y,%I,%p},{v}",
    "Time,Half,L": lambda t, v, i: f"{t:%m/%d/%Y %I:%M,%p},{v}",
    "Date,Hours,L": lambda t, v, i: f"{t:%F},{t:%I %p} - {t + HOUR:%I %p},{v}",
    "Date,Hour,L": lambda t, v, i: f"{t:%F},{t.hour:02}-{t.hour + 1:02},{v}",
    "Period,L": lambda t, v, i: f"{t:%d.%m.%Y %H:%M}-{t + HOUR:%H:%M},{v}",
    "Date,Time,L": lambda t, v, i: f"{t + HOUR:%F,%T}+01:00,{v}",
    "Date,Clock,L": lambda t, v, i: f"{t - 5 * HOUR:%F,%T}-05:00,{v}",
    "time,utc_offset,L": lambda t, v, i: f"{t - 5 * HOUR},-05:00,{v}",
    "time,tz_cd,L": lambda t, v, i: f"{t - 5 * HOUR},EST,{v}",
    "time,tz,L": lambda t, v, i: f"{t - (4 + i // 40) * HOUR},{'EDT' if i < 40 else 'EST'},{v}",
    "Date,Interval End,L": lambda t, v, i: f"{t:%F},{t + HOUR:%H:%M},{v}",
    "Day,Time,L": lambda t, v, i: f"{t:%F},{t + HOUR:%H:%M},{v}",
    "yymmddhhmm time,L": lambda t, v, i: f"{t:%y%m%d%H%M},{v}",
    "Year,Month,Day,Time,L": lambda t, v, i: f"{t:%Y,%m,%d,%H:%M},{v}",
    "Year,Month,Day,Hour,Minute,Second,L": lambda t, v, i: f"{t:%Y,%m,%d,%H,%M,%S},{v}",
    "time,L,Level (m),Chlorine": lambda t, v, i: f"{t},{v},3.{i % 7},0.{i % 3}",
    "time,L,pH": lambda t, v, i: f"{t},{v},7.{i % 7}",
    "time,DMA 1,PT 1\n,L,bar": lambda t, v, i: f"{t},{v},3.{i % 7}",
    "time,Parameter,Value,Unit": lambda t, v, i: f"{t},Use,{v},L\n{t},Level,3.{i % 7},m",
    ";Date,Time,Millitm,FT1": lambda t, v, i: f"{t:%F,%T},{i * 37 % 400},{v}",
    "Flow_Time,Flow (L),Read_Time,Read": lambda t, v, i: (
        f"{t:%F %H}:00,{v},{t:%F %H}:59,{TOTALS[i + 1]}"
    ),
    "RTC,L": lambda t, v, i: f"{t.year}/{t.month}/{t.day} {t.hour}:0:0,{v}",
    "Date,RTC,L": lambda t, v, i: f"{t:%F},{t.hour}:0:0,{v}",
    "Start,End,L": lambda t, v, i: f"{t},{t + HOUR if i < 71 else ''},{v}",
    "Read at,L": lambda t, v, i: f"{t:%F %H}:59,{v}",
    "Stamp,L": lambda t, v, i: f"{t:%F %H}:59:59,{v}",
    "time,L": lambda t, v, i: f"{t},{v}" + f"\nTotal {t:%F},190" * (t.hour == 23),
    "Access Code,Time,Interval (min),Week,Usage": lambda t, v, i: f"0145,{t},60,{t:%V},{v}",
    ";Date,Time,Millitm,Tagname,Value": lambda t, v, i: f"{t:%F,%T},{i * 37 % 400},FT1,{v}",
    "Start,Reading (m3),Usage (L)": lambda t, v, i: f"{t},{TOTALS[i] / 1000},{v}",
    "Read_Time,Read,Flow_Time,Flow_Unit,Flow": lambda t, v, i: (
        f"{t:%F %H}:59,{TOTALS[i + 1]},{t:%F %H}:00,Liters,{v}"
    ),
    "VarName;TimeString;VarValue;Validity;Time_ms": lambda t, v, i: (
        f"FT1;{t:%d.%m.%Y %T};{v};1;{45302000000 + i * 41666},7"
        + f"\n$RT_OFF$;{t:%d.%m.%Y %H}:10:00;0;2;45302000000,7" * (i % 30 == 5)
    ),
}


@pytest.mark.parametrize("header", LAYOUTS)
def test_an_export_gives_its_one_series(only, header):
    assert_is_the_water(only(export(header, LAYOUTS[header])))


def test_a_register_beside_its_rises_can_be_chosen_and_tells_on_the_stamps(read, only):
    file = export("time,Reading (L),Usage (L)", lambda t, v, i: f"{t + HOUR},{TOTALS[i + 1]},{v}")
    assert "--stamps end" in read(file).warnings[0]
    assert_is_the_water(only(file, stamps="end"))
    assert only(file, column="Reading").values.tolist() == LITRES[1:]


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Start,End,L", lambda start, end: f"{start},{end}"),
        ("Date,Start time,End time,L", lambda start, end: f"{start:%F,%R},{end - HOUR / 60:%R}"),
    ],
)
def test_a_row_that_makes_up_for_an_outage_lasts_to_its_stated_end(only, header, spell):
    rows = export(header, lambda t, v, i: f"{spell(t, t + HOUR)},{v}")
    rows[21:31] = [f"{spell(TIMES[20], TIMES[30])},50"]
    del rows[41:44]  # These are lost, and stay unknown.
    expected = [*LITRES[:20], *[5] * 10, *LITRES[30:49], *[np.nan] * 3, *LITRES[52:]]
    np.testing.assert_allclose(only(rows).recorded, expected)


@pytest.mark.parametrize("end", [lambda t: t + HOUR, lambda t: TIMES[-1]], ids=["row", "report"])
def test_stated_ends_fill_no_gap_that_they_do_not_cover(only, end):
    rows = export("Start,End,L", lambda t, v, i: f"{t},{end(t)},{v}")
    del rows[41:44]
    assert np.flatnonzero(np.isnan(only(rows).recorded)).tolist() == [40, 41, 42]


def test_a_steady_meter_among_others_is_kept(read):
    history = read(export("time,north,south", lambda t, v, i: f"{t},{v},2"))
    assert [series.name for series in history.series] == ["north", "south"]


def test_a_meters_number_keeps_its_zeros(read):
    history = read(export("time,Meter ID,L", lambda t, v, i: f"{t},007,{v}\n{t},07,{v}"))
    assert [series.name for series in history.series] == ["007", "07"]


def test_a_meter_that_is_named_in_its_first_row_alone_has_the_rows_below(read):
    body = [
        f"{name * (t == START)},{t},{v}"
        for name in "AB"
        for t, v in zip(TIMES, LITRES, strict=True)
    ]
    history = read(["meter,time,L", *body])
    assert {s.name: s.values.tolist() for s in history.series} == {"A": LITRES, "B": LITRES}


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Quality", "192", "24"),
        ("dataintegrity", "192", "0"),
        ("StatusCode", "Good", "BadCommunicationError"),
        ("Status", "No error", "Bad - Comm Failure"),
        ("Estimated", "false", "true"),
        ("Questionable,Substituted", "False,False", "False,True"),
        ("Type de relevé", "Mesuré", "Estimé"),
    ],
)
def test_a_flagged_reading_is_shown_but_not_learned_from(only, header, good, bad):
    series = only(export(f"time,L,{header}", lambda t, v, i: f"{t},{v},{bad if i == 7 else good}"))
    assert_is_the_water(series)
    assert np.flatnonzero(np.isnan(series.values)).tolist() == [7]


def test_minus_one_is_no_reading_where_nothing_else_is_negative(only):
    body = [f"{START + i * HOUR / 4},{-1 if i == 5 else 100 + i % 2}" for i in range(40)]
    assert only(["time,L/s", *body]).recorded[1] == pytest.approx(301 / 3)


@pytest.mark.parametrize("start", [datetime(2023, 10, 27, 22), datetime(2023, 3, 24, 23)])
@pytest.mark.parametrize(("first", "per_hour"), [(1, 1), (0, 1), (1, 2)])
def test_numbered_hours_run_to_23_or_25_when_the_clocks_change(only, start, first, per_hour):
    days = [
        (start + i * HOUR / per_hour).replace(tzinfo=UTC).astimezone(ZoneInfo("Europe/Rome")).date()
        for i in range(len(LITRES) * per_hour)
    ]
    body = [
        f"{day},{first + i - days.index(day)},{LITRES[i // per_hour]}" for i, day in enumerate(days)
    ]
    header = "date,hour,L/s" if per_hour == 1 else "date,period,L/s"
    assert_is_the_water(only([header, *body], tz="Europe/Rome"), start)


def test_hour_25_needs_a_zone_whose_day_has_it(read):
    with pytest.raises(InputError, match=r'line 26: "2023-10-29 25" is past the end.*--tz'):
        read(["date,hour,L", *(f"2023-10-29,{hour},{hour % 3}" for hour in range(1, 26))])


@pytest.mark.parametrize("header", ["time,L,", "time,L,note", "time,L,,,"])
def test_an_unquoted_decimal_comma_does_not_slip_into_an_empty_column(read, header):
    ending = "," * (header.count(",") - 1)
    with pytest.raises(InputError, match=r"line 9: .* needs quotes"):
        read(export(header, lambda t, v, i: f"{t},{v}{',5' * (i == 7)}{ending}"))


def test_unquoted_decimal_commas_in_every_row_are_refused(read):
    with pytest.raises(InputError, match=r"line 2: .* needs quotes"):
        read(export("time,L,", lambda t, v, i: f"{t},{v},5,"))


@pytest.mark.parametrize(
    ("header", "litres"),
    [
        ("Usage in 100 Gallons", 378.5411784),
        ("Usage (thousands of gallons)", 3785.411784),
        ("Gallons (x1000)", 3785.411784),
        ("Usage (1,000 gal)", 3785.411784),
        ("Usage ('000 litres)", 1000),
        ("Volume (10³ m³)", 1e6),
        ("Volume (10^6 L)", 1e6),
        ("Supply in million litres", 1e6),
        ("Volume (MG)", 3785411.784),
        ("Meter 100 (L)", 1),
        ("Litres (1001)", 1),
        ("Meter 000 litres", 1),
    ],
)
def test_a_factor_in_the_header_is_part_of_the_unit(header, litres):
    assert unit_in(header).ml == pytest.approx(1000 * litres)


@pytest.mark.parametrize("title", ["Water usage in gallons", "UOM: Gallons"])
def test_a_title_may_give_the_unit(only, title):
    assert only([title, "", *export("Date,Usage", lambda t, v, i: f"{t},{v}")]).unit == "gal"


def test_days_and_months_that_a_spreadsheet_swapped_are_swapped_back(read):
    typed = [t.replace(month=t.day, day=1) if t.day < 13 else f"{t:%d/%m/%Y %H:%M}" for t in TIMES]
    history = read(workbook([("time", "L"), *zip(typed, LITRES, strict=True)]))
    assert_is_the_water(history.series[0])
    assert "swapped" in history.warnings[0]


def test_times_that_were_filled_down_do_not_drift(only):
    times = [t - timedelta(milliseconds=20 * i) for i, t in enumerate(TIMES)]
    assert_is_the_water(only(workbook([("time", "L"), *zip(times, LITRES, strict=True)])))


def test_json_may_hold_columns(only):
    assert_is_the_water(only(json.dumps({"time": list(map(str, TIMES)), "litres": LITRES})))


def test_json_values_may_be_nested(only):
    records = ({"Time": str(t), "Meter": {"litres": v}} for t, v in zip(TIMES, LITRES, strict=True))
    assert_is_the_water(only(list(map(json.dumps, records))))


def test_home_assistants_api_gives_the_unit_among_the_attributes(only):
    about = {"entity_id": "sensor.water", "attributes": {"unit_of_measurement": "L", "step": 2}}
    states = [
        {**about, "state": str(total), "last_changed": f"{START + i * HOUR}Z"}
        for i, total in enumerate(TOTALS)
    ]
    series = only(json.dumps([states]))
    assert (series.unit, series.recorded.tolist()) == ("L", LITRES)


def test_json_without_records_is_refused(read):
    with pytest.raises(InputError, match="no list of records"):
        read('{"values": [1, 2, 3]}')


def test_records_may_follow_their_mqtt_topic(only):
    times = [*TIMES, TIMES[-1] + HOUR]
    records = (
        {"timestamp": f"{t}Z", "total_m3": n / 1000} for t, n in zip(times, TOTALS, strict=True)
    )
    series = only([f"wmbusmeters/Tap {json.dumps(record)}" for record in records])
    assert (1000 * series.values).round().tolist() == LITRES


@pytest.mark.parametrize("spelling", ["%b %d %H:%M", "%d %b %H:%M", "%d.%m. %H:%M"])
def test_an_hour_is_not_taken_for_a_missing_year(read, spelling):
    with pytest.raises(InputError, match=r"need a year|Write them as 2024"):
        read(export("time;L", lambda t, v, i: f"{t:{spelling}};{v}"))


def test_one_days_rows_of_two_meters_keep_their_midnights(read):
    body = [f"{name},{TIMES[i]},{LITRES[i]}" for name in "AB" for i in range(24)]
    history = read(["meter,time,L", *body])
    assert [series.values.tolist() for series in history.series] == [LITRES[:24]] * 2


@pytest.mark.parametrize(
    ("names", "parts"),
    [
        ([f"{hour:02}:00 (L)" for hour in range(24)], 1),
        ([f"Hour_{hour}" for hour in range(1, 25)], 1),
        ([f"HE{hour}" for hour in range(1, 26)], 1),
        ([str(period) for period in range(1, 49)], 2),
    ],
)
def test_a_row_may_hold_a_day(only, names, parts):
    cells = [str(litres / parts) for litres in LITRES for _ in range(parts)]
    days = [[f"{TIMES[i]:%F}", *cells[i * parts : (i + 24) * parts]] for i in (0, 24, 48)]
    rows = [row + [""] * (len(names) + 1 - len(row)) for row in days]
    assert_is_the_water(only([",".join(row) for row in (["Date", *names], *rows)]))


@pytest.mark.parametrize(
    "header",
    ["Site|North|South\nUnits|l/s|m3/h\nTime||", "time|North (l/s)|South (m3/h)\n----+----+----"],
)
def test_each_meter_keeps_its_unit_whatever_stands_beneath_the_header(read, header):
    history = read(export(header, lambda t, v, i: f"{t}|{v}|{v + 1}"))
    assert [(s.name[:5], s.unit) for s in history.series] == [("North", "L/s"), ("South", "m³/h")]


def test_a_multiplier_is_not_dropped_in_silence(read):
    file = export("time,Reading (gal),Multiplier", lambda t, v, i: f"{t},{TOTALS[i]},10")
    assert '"Multiplier" is not applied' in read(file).warnings[0]


def test_negative_flow_is_named(read):
    file = export("time,L/s", lambda t, v, i: f"{t},{v - 8}")
    assert 'negative flow of "L/s"' in read(file).warnings[0]


def test_home_assistant_statistics_hold_the_total_at_the_end_of_their_hour(read):
    rows = [f"sensor.water,L,{START + (i - 1) * HOUR},{total}" for i, total in enumerate(TOTALS)]
    assert_is_the_water(read(["statistic_id,unit,start,state", *rows]).series[0])
