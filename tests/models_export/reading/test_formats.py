import io
import json
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from firmware_py.errors import InputError
from models_export.reading.surroundings import read_conditions

START = datetime(2024, 1, 30, tzinfo=UTC)


def at(**later):
    return f"{START + timedelta(**later):%FT%TZ}"


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def sheet(*values):
    times = (datetime(2024, 1, 30, hour) for hour in range(len(values)))
    return [
        ["Report"],
        [],
        [None, "time", "L"],
        *([None, *row] for row in zip(times, values, strict=True)),
    ]


def test_a_workbook_is_read_from_its_first_sheet_with_data(only):
    series = only(workbook(Notes=[["Made", date(2024, 2, 1)]], Data=sheet(1.234, 987, "2,5", 1.5)))
    assert (series.start_s, series.values.tolist()) == (START.timestamp(), [1.234, 987, 2.5, 1.5])


def test_a_sheet_can_be_chosen(read, only):
    book = workbook(North=sheet(2, 1), South=sheet(4, 3))
    assert "Choose with --sheet" in read(book).warnings[0]
    assert (
        only(book, sheet="south").values.tolist() == only(book, sheet="2").values.tolist() == [4, 3]
    )
    with pytest.raises(InputError, match='no sheet "East", only "North", "South"'):
        read(book, sheet="East")


def test_a_workbook_may_keep_dates_and_times_apart(only):
    day = date(2024, 1, 29)
    rows = [["Date", "Time", "L"], [day, time(23), 5], [day, timedelta(hours=24), 3]]
    assert only(workbook(Data=rows)).end_s == START.timestamp()


def test_influx_tables_are_series_named_by_their_tags(read):
    head = [
        "#datatype,string,long,dateTime:RFC3339,double,string,string,string",
        "#default,_result,,,,,,",
    ]
    lines = []
    for table, site in enumerate(["north", "south"]):
        lines += [*head, ",result,table,_time,_value,_field,_measurement,site"]
        lines += [f",,{table},{at(hours=h)},{table + h / 2},flow_lps,water,{site}" for h in (0, 1)]
        lines.append("")
    found = [(s.name, s.unit, s.values.tolist()) for s in read(lines).series]
    assert found == [("north", "L/s", [0, 0.5]), ("south", "L/s", [1, 1.5])]


def test_influx_windows_are_stamped_at_their_ends(only):
    rows = [f",,0,{at()},{at(hours=2)},{at(hours=h)},{h},value,park" for h in (1, 2)]
    series = only([",result,table,_start,_stop,_time,_value,_field,_measurement", *rows])
    assert (series.name, series.start_s) == ("park", START.timestamp())


def test_home_assistant_states_hold_until_they_change(read):
    states = {
        "sensor.water_total": {
            0: 100,
            1: 101,
            2: 102,
            290: 112,
            291: 114,
            292: "unavailable",
            300: 114,
        },
        "sensor.water_flow": {0: 6, 30: 0, 240: 12, 255: 0, 299: 0},
        "sensor.hall_temperature": {0: 19, 100: 20},
        "switch.pump": {0: "on", 9: "off"},
    }
    rows = [f"{e},{v},{at(minutes=m)}" for e, changes in states.items() for m, v in changes.items()]
    total, flow = read(["entity_id,state,last_changed", *rows]).series
    assert total.values.tolist() == [2, 0, 0, 0, 12]
    assert flow.values.tolist() == [3, 0, 0, 0, 3]


def test_wmbusmeters_lines_give_each_water_meters_register(read):
    lines = ["Started config rtlwmbus listening on t1"]
    for hour in range(3):
        common = {"meter": "multical21", "timestamp": at(hours=hour), "flow_temperature_c": 9}
        for name, serial, total in (("house", "01", 6.408), ("barn", "02", 100)):
            water = {"media": "cold water", "name": name, "id": serial, "target_m3": 6}
            lines.append(json.dumps(common | water | {"total_m3": round(total + hour / 50, 3)}))
        lines.append(json.dumps(common | {"media": "heat", "id": "03", "total_kwh": 5}))
    history = read([*lines, lines[1][:40]])
    assert [(s.name, s.unit) for s in history.series] == [("house", "m³"), ("barn", "m³")]
    assert history.series[0].values.tolist() == [0.02, 0.02]
    assert "line 11: 1 record left out" in history.warnings[0]


def test_a_list_of_json_records_is_a_table(only):
    records = [{"time": at(hours=hour), "litres": 1.234 * (2 - hour)} for hour in range(2)]
    assert only(json.dumps({"data": records}, indent=2)).values.tolist() == [2.468, 1.234]


def hdload(point, values, statement="POINT"):
    head = ["; Load data", ";$DATASET='KGSP'", f";${statement}='LoadFcast,{point}'"]
    return [*head, ";$STARTTIME=2024-01-30 00:00:00", *values]


@pytest.mark.parametrize("statement", ["POINT", "POINTS"])
def test_hdload_has_hourly_values_and_minus_one_for_bad_ones(only, statement):
    series = only(hdload("MW", ["46  45\t-1 ; a remark, 7", "47.5"], statement), tz="Etc/GMT+5")
    assert (series.name, series.start_s) == ("LoadFcast,MW", START.timestamp() + 5 * 3600)
    np.testing.assert_equal(series.values, [46, 45, np.nan, 47.5])


CODES = [3] * 22 + [-1, 0] + [14] * 24
LOAD = [40 + hour * 7 % 9 for hour in range(48)]


def test_day_of_week_codes_mark_holidays_and_bad_hours(read, saved):
    beside = [f"{at(hours=h)},{LOAD[h]},{CODES[h]}" for h in range(48)]
    codes = saved(hdload("DayOfWeek", map(str, CODES)), "codes.txt")
    for history in (
        read(["time,MW,Day of Week", *beside]),
        read(hdload("MW", map(str, LOAD)), day_codes=codes),
    ):
        (series,) = history.series
        assert np.flatnonzero(np.isnan(series.values)).tolist() == [22]
        assert read_conditions(history).holidays == {date(2024, 1, 31)}


@pytest.mark.parametrize(
    "slots",
    [
        [f"{h:02}:00" for h in range(24)],
        [f"HE{h}" for h in range(1, 25)],
        [f"{(h + 1) % 24}:00" for h in range(24)],
    ],
)
def test_a_row_for_each_day_becomes_hours(only, slots):
    days = [f"7,2024-01-{30 + d},{','.join(map(str, LOAD[24 * d :][:24]))},999" for d in (0, 1)]
    series = only([f"Meter,Date,{','.join(slots)},Total", *days])
    assert (series.start_s, series.values.tolist()) == (START.timestamp(), LOAD)
