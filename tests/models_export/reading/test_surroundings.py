import json
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from firmware_py.errors import InputError
from models_export.conditions import HUMIDITY, RAIN, TEMPERATURE, WIND
from models_export.reading.files.grid import grid_numbers, read_grid
from models_export.reading.labels import read_labels
from models_export.reading.levels import read_levels
from models_export.reading.options import ReadOptions
from models_export.reading.surroundings import read_holidays
from models_export.reading.weather import read_weather
from models_export.series import Label

ZONE = ZoneInfo("UTC")
START_S = int(datetime(2024, 1, 30, tzinfo=UTC).timestamp())


def first_hours(weather):
    return {name: round(float(series.window(START_S, 1)[0]), 3) for name, series in weather.items()}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Rain (mm);Air temperature (°C);Humidity (%);Wind speed (km/h)", "1.27;-5;80;36"),
        ("Precip (in);Temp (°F);RH;Wind (mph);Dew point temp (°F)", "0.05;23;0.8;22.36936;9"),
        ("Niederschlag;Lufttemperatur;Feuchte;Windrichtung;Wind [m/s]", "1,27;-5;80;270;10"),
        ("prcp;temp_max;temp_min;rhum;wspd_kmh", "1.27;-3;-7;80;36"),
        ("rain_mm;t2m;humidity;wind_kt", "1.27;268.15;80;19.43844"),
    ],
)
def test_weather_comes_in_fixed_units_and_rain_is_summed(saved, header, row):
    file = [f"time;{header}", *(f"2024-01-30 00:{minute};{row}" for minute in ("00", "30"))]
    expected = {TEMPERATURE: -5, RAIN: 2.54, HUMIDITY: 80, WIND: 36}
    assert first_hours(read_weather(saved(file), ZONE)) == expected


def test_fahrenheit_without_a_unit_is_told_by_its_size(saved, capsys):
    file = saved(
        ["time,temp", "2024-01-30 00:00,68", "2024-01-30 01:00,-9999", "2024-01-30 02:00,50"]
    )
    np.testing.assert_allclose(read_weather(file, ZONE)[TEMPERATURE].values, [20, np.nan, 10])
    assert "is read as F" in capsys.readouterr().err


def test_a_tea_file_has_areas_and_columns_named_by_settings(saved):
    rows = [
        f"{area},1/30/2024 {hour}:00,F,1/29/2024 6:00,{degrees},10,55,14"
        for area, degrees in (("KGSP", 32), ("KATL", 41))
        for hour in range(3)
    ]
    file = saved(["CODE,DATE TIME,O/F,Run Time,TMP,WSP,HUM,XYZ", *rows])
    with pytest.raises(InputError, match=r'areas "KGSP", "KATL". Choose'):
        read_weather(file, ZONE)
    found = read_weather(file, ZONE, ReadOptions(weather_columns="area=KATL"))
    assert first_hours(found) == {TEMPERATURE: 5, HUMIDITY: 55, WIND: 16.093}
    told = ReadOptions(weather_columns="area=KATL,temperature=XYZ (C)")
    assert first_hours(read_weather(file, ZONE, told))[TEMPERATURE] == 14


def test_hdload_temperatures_keep_their_minus_one(saved):
    file = saved([";$POINT='LoadFcast,Temp'", ";$STARTTIME=2024-01-30 00:00:00", "-1 2"])
    assert read_weather(file, ZONE)[TEMPERATURE].values.tolist() == [-1, 2]


def test_open_meteo_has_its_own_offset_and_the_rain_of_the_hour_before(saved):
    hourly = {
        "time": ["2024-01-30T01:00", "2024-01-30T02:00", "2024-01-30T03:00"],
        "apparent_temperature": [1, 1, 1],
        "temperature_2m": [41.0, 50.0, None],
        "precipitation": [0.0, 0.4, 0.0],
        "wind_speed_10m": [10.0, 10.0, 9.0],
    }
    units = {"temperature_2m": "°F", "precipitation": "mm", "wind_speed_10m": "m/s"}
    answer = {"latitude": 45, "utc_offset_seconds": 3600, "hourly_units": units, "hourly": hourly}
    header = ",".join(f"{name} ({units[name]})" if name in units else name for name in hourly)
    rows = [",".join(map(str, row)) for row in zip(*hourly.values(), strict=True)]
    as_csv = ["latitude,longitude,utc_offset_seconds,timezone", "45,9,3600,Europe/Rome", "", header]
    for content in (json.dumps(answer), as_csv + rows):
        found = read_weather(saved(content), ZoneInfo("America/Denver"))
        assert first_hours(found) == {TEMPERATURE: 5, RAIN: 0.4, WIND: 36}


def test_a_file_without_weather_is_refused(saved):
    with pytest.raises(InputError, match=r'none of "x" .* --weather-columns'):
        read_weather(saved(["time,x", "2024-01-30,1", "2024-01-31,2"]), ZONE)


@pytest.mark.parametrize(
    "content",
    [
        "2024-12-25\n2024-12-26",
        "2024-12-25 2024-12-26",
        "date\n\n2024-12-25\n# and\n2024-12-26\n".encode("utf-16"),
        "25/12/2024 Christmas Day\n26/12/2024 Boxing Day",
        "20241225\n20241226",
        "Name;Datum\n1. Weihnachtstag;25.12.24\n2. Weihnachtstag;26.12.24",
        "2024-12-25,Christmas, the first day, 1\n2024-12-26,Boxing Day",
        "December 25, 2024\nDecember 26, 2024",
        "from,to\n2024-12-25,2024-12-26",
        "date,is_holiday\n2024-12-24,0\n2024-12-25,1\n2024-12-26,1",
        '["2024-12-25", "2024-12-26"]',
        "BEGIN:VCALENDAR\n"
        + "".join(f"BEGIN:VEVENT\nDTSTART;VALUE=DATE:202412{d}\nEND:VEVENT\n" for d in (25, 26)),
        ";$POINT='A,DayOfWeek'\n;$STARTTIME=2024-12-24 00:00:00\n"
        + "3 " * 24
        + "14 " * 24
        + "15 " * 24,
    ],
)
def test_holidays_are_read_however_they_are_listed(saved, content):
    assert read_holidays(str(saved(content)), range(0)) == {date(2024, 12, 25), date(2024, 12, 26)}


def test_holidays_may_be_a_countrys_or_need_the_flow_files_date_order(saved):
    assert date(2024, 11, 5) in read_holidays("au-vic", range(2024, 2025))  # Melbourne Cup
    with pytest.raises(InputError, match="neither a file nor a code"):
        read_holidays("holidays.txt", range(0))
    file = str(saved("01/05/2024"))
    with pytest.raises(InputError, match="--date-order"):
        read_holidays(file, range(0))
    assert read_holidays(file, range(0), ZONE, ReadOptions(date_order="dmy")) == {date(2024, 5, 1)}


@pytest.mark.parametrize(
    "lines",
    [
        ["start,end,end_use,litres", "2024-01-30T00:00:00Z,2024-01-30T00:00:30Z,tap,3.785"],
        ["Litres;End use;End;Start", "3,785;Tap ;30.01.24 00:00:30;30.01.24 00:00:00"],
        ["Date,Start,End,Fixture,Gallons", "1/30/2024,12:00:00 AM,12:00:30 AM,Kitchen sink,1"],
        ["start,duration (s),label,volume_ml", f"{START_S},30,TAP,3785"],
        [
            "StartTime,EndTime,Duration(min),Volume(gal),Flowrate(gpm),Label",
            "2024-01-30 00:00:00,2024-01-30 00:01:00,0.5,1,2,faucet",
        ],
    ],
)
def test_labels_are_read_in_other_columns_and_units(saved, lines):
    assert read_labels(saved(lines), ZONE) == [Label(START_S, START_S + 30, "tap", 3785)]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-01-30 10:00,2024-01-30 10:01,pool,5", '"pool" is none of shower, tap'),
        ("2024-01-30 10:00,2024-01-30 09:00,tap,5", "no valid end"),
        ("2024-01-30 10:00,2024-01-30 10:01,tap,", "no valid volume"),
    ],
)
def test_a_wrong_label_is_named_by_its_line(saved, row, message):
    file = saved(["start,end,end_use,litres", "2024-01-30 08:00,2024-01-30 08:01,tap,1", row])
    with pytest.raises(InputError, match=f"line 3: .*{message}"):
        read_labels(file, ZONE)


def test_tank_levels_are_summed_and_interpolated_over_short_gaps(saved):
    levels = {-1800: "10,1", 1800: "12,1", 3600: "11,2", 5 * 3600: "9,2"}
    file = saved(["time,A (m3),B (m3)", *(f"{START_S + s},{row}" for s, row in levels.items())])
    expected = {START_S: 12, START_S + 3600: 13, START_S + 5 * 3600: 11}
    assert read_levels(file, ReadOptions()) == {hour: m3 * 10**6 for hour, m3 in expected.items()}


def test_a_grid_keeps_its_text_and_reads_decimal_commas(saved):
    file = saved("Corrections\nseries;10;20\nnorth;1,250;\n".encode("utf-16"))
    grid = read_grid(file)
    assert grid["series"].to_dict() == {3: "north"}
    np.testing.assert_equal(grid_numbers(file, grid[["10", "20"]]).to_numpy(), [[1.25, np.nan]])
