import bz2
import gzip
import io
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

from firmware_py.errors import InputError
from models_export.reading.history import read_history
from models_export.reading.limits import size_limit
from models_export.reading.options import ReadOptions

JAN_30 = 1_706_572_800
ROWS = ["2024-01-30 00:00,12.5", "2024-01-30 01:00,1234.25", "2024-01-30 02:00,700"]
VALUES = [12.5, 1234.25, 700]
BODY = "\n".join(ROWS) + "\n"
CLEAN = "time,Flow (m³/h)\n" + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def zipped(text):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("export/flows.csv", text)
    return data.getvalue()


SAVED = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode(), 1),
    "zip": zipped(CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "zeros after a power cut": CLEAN + "\0" * 50,
    "empty rows": CLEAN.replace("\n", "\n\n  \n,\n"),
    "titles": "Report, January\nExported,2024-02-01\nMeter,77\n\n" + CLEAN,
    "title with a date and a number": "2024-02-01 10:00,17\nsite,North\n" + CLEAN,
    "footers": CLEAN + "Total,1946.75\n\nMade by X, Y, Z, and friends, on 2024-02-01",
    "comments": "# logger 7, v2\n" + CLEAN.replace(ROWS[1], "# restarted, 1\n" + ROWS[1]),
    "header again": CLEAN.replace(ROWS[2], "\ufefftime,Flow (m³/h)\n" + ROWS[2]),
    "cut short": CLEAN + "2024-01-3",
    "separator line": "sep=;\n" + EUROPEAN,
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u202f234"),
    "swiss": CLEAN.replace("1234", "1'234"),
    "thousands commas": CLEAN.replace("1234.25", '"1,234.25"'),
    "quoted decimal commas": CLEAN.replace("12.5", '"12,5"').replace("1234.25", '"1234,25"'),
    "both marks": EUROPEAN.replace("12,5", "12.5"),
    "bars": CLEAN.replace(",", " | "),
    "aligned": "time   Flow (m³/h)\n" + BODY.replace(",", "    "),
    "all quoted": "".join('"{}","{}"\n'.format(*row.split(",")) for row in CLEAN.splitlines()),
    "rows in quotes": "".join(f'"{row}"\n' for row in CLEAN.splitlines()),
    "trailing commas": "time,Flow (m³/h)\n" + BODY.replace("\n", ",\n"),
    "row of units": "time,Flow\n,m³/h\n" + BODY,
    "unit in the title": "Unit: m3/h\n\ntime,Flow\n" + BODY,
    "units in cells": "time,Flow\n" + BODY.replace("\n", " m³/h\n"),
    "column of units": "time,Flow,Unit\n" + BODY.replace("\n", ",m3/h\n"),
    "row of groups": "When,What\n" + CLEAN,
    "campbell": '"TOA5","CR300"\n"TIMESTAMP","Flow"\n"TS","m3/h"\n"","Avg"\n' + BODY,
    "reversed columns": ["{1},{0}".format(*row.split(",")) for row in CLEAN.splitlines()],
    "row numbers": [",time,Flow (m³/h)", *(f"{i},{row}" for i, row in enumerate(ROWS))],
    "records as decimals": ["Record,time,Flow (m³/h)", *(f"{i}.0,{r}" for i, r in enumerate(ROWS))],
    "rows named by R": ["time,Flow (m³/h)", *(f"{i},{row}" for i, row in enumerate(ROWS, 1))],
    "other columns": "time,Flow (m³/h),Temp (°C),Note\n" + BODY.replace("\n", ",9.5,ok\n"),
    "line breaks in cells": '"Date and\ntime","Flow\n(m³/h)",Note\n'
    + BODY.replace("700", '700,"a\nb"'),
    "newest first": ["time,Flow (m³/h)", *ROWS[::-1]],
    "every row twice": CLEAN + BODY,
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(only, way):
    series = only(SAVED[way])
    assert (series.start_s, series.values.tolist(), series.unit) == (JAN_30, VALUES, "m³/h")
    assert series.name.startswith("Flow")


def test_a_file_without_a_header_keeps_its_first_row(only):
    assert only(BODY).values.tolist() == VALUES
    assert only("Pump house\n" + BODY).values.tolist() == VALUES


@pytest.mark.parametrize("row", [0, 2])
def test_a_broken_first_or_last_row_is_left_out_with_a_warning(read, row):
    history = read(CLEAN.replace(ROWS[row], "2024-01-3x,5"))
    assert history.series[0].known_hours == 2
    assert "2024-01-3x,5" in history.warnings[0]


def test_standard_input_is_read(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(CLEAN.encode()))))
    assert read_history(Path("-"), ReadOptions()).series[0].values.tolist() == VALUES


@pytest.mark.parametrize(
    ("header", "page"),
    [
        ("Время;Потребление (л)", "cp1251"),
        ("Czas;Zużycie (l)", "cp1250"),
        ("时间;用水量 (升)", "gb18030"),
        ("Date;Débit (m³/h)", "cp1252"),
        ("Zeit;Zählerstand", "cp850"),
    ],
)
def test_a_legacy_code_page_is_recognised(only, header, page):
    assert only(f"{header}\n{BODY.replace(',', ';')}".encode(page)).name == header.split(";")[1]


def test_a_code_page_can_be_told(only):
    assert only(f"t,Ροή\n{BODY}".encode("cp1253"), encoding="cp1253").name == "Ροή"


@pytest.mark.parametrize(
    "word", ["", "NaN", "n/a", "-", "#DIV/0!", "k.A.", "Bad Input", "-9999", "inf"]
)
def test_a_word_for_missing_is_no_zero(only, word):
    np.testing.assert_equal(only(CLEAN.replace("1234.25", word)).values, [12.5, np.nan, 700])


def test_one_proof_of_the_decimal_mark_settles_the_whole_file(only):
    rows = [f"{JAN_30 + 3600 * i};{1 + i % 7},{i % 900 + 100}" for i in range(9000)]
    rows[4321] = f"{JAN_30 + 3600 * 4321};2,5"
    assert only(["time;L/s", *rows]).values[[0, 4321]].tolist() == [1.1, 2.5]


@pytest.mark.parametrize("mark", ",.")
def test_thousands_that_could_be_decimals_need_an_option(read, only, mark):
    rows = ["time;reading (L)", f"2024-01-30 00:00;182{mark}941", f"2024-01-30 01:00;182{mark}948"]
    with pytest.raises(InputError, match=r"could be 182941 or about 183. Pass --decimal"):
        read(rows)
    assert only(rows, decimal="point" if mark == "," else "comma").values.tolist() == [7]


def test_hundreds_beside_it_show_that_a_mark_is_for_thousands(only):
    rows = ["time;L", "30.01.2024 00:00;1.012", "30.01.2024 01:00;987"]
    assert only(rows).values.tolist() == [1012, 987]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("time,flow\n", "no row has a date and a value"),
        ("time,flow\n" + ROWS[0], "at least two readings"),
        ("a,b\n1,2\n3,4\n", "none of the columns .* holds dates"),
        (CLEAN.replace("1234.25", "about 12"), 'line 3: "about 12" .* is not a number'),
        (CLEAN.replace("1234.25", "12.34.5"), 'line 3: "12.34.5" .* is not a number'),
        (CLEAN.replace("1234.25", "12 gpm"), "line 3: .* is not in m³/h"),
        (CLEAN.replace("12.5", "12,5"), "line 2: the row has more cells"),
        (CLEAN.replace("1234.25", "1,2,3,4,5"), "line 3: the row has more cells"),
        (CLEAN.replace("1234.25", '"1234.25'), "line 3: a quotation mark is never closed"),
        (CLEAN.replace("01:00", "01:61"), "line 3: .* is not a date and time"),
        (CLEAN.replace("01-30 01", "02-30 01"), 'line 3: "2024-02-30 01:00" is no date'),
        (CLEAN + "time,Flow (gpm)\n2024-01-31 00:00,4", 'line 5: a second table has "Flow .gpm."'),
        (
            ["t1,A,t2,B", *(f"{r},{r.replace('30', '31')}" for r in ROWS)],
            "--time-column and --column",
        ),
        (gzip.compress(CLEAN.encode())[:-12], "may be cut short"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "an old .xls"),
        ("<html><table><tr><td>2024-01-30</td><td>1</td></tr>", "XML or a web page"),
        ("water,meter=a total=7 1706572800000000000\n", "line protocol"),
        (bytes(range(256)) * 9, "not a text file"),
    ],
)
def test_a_fault_is_named_with_its_place(read, content, message):
    with pytest.raises(InputError, match=f"flows.csv.*{message}"):
        read(content)


@pytest.mark.parametrize("stray", ["1970-01-01 00:00", "9999-12-31 23:00", "0001-01-01 00:00"])
def test_a_stray_date_is_refused_by_its_line(read, stray):
    with pytest.raises(InputError, match=f'line 3: correct or remove the date "{stray}"'):
        read(CLEAN.replace("2024-01-30 01:00", stray))


def test_rows_from_before_the_clock_was_set_are_left_out_with_a_warning(read):
    history = read(["time,L", "946684800,3", *(f"{JAN_30 + 3600 * i},{i % 3}" for i in range(99))])
    assert (history.series[0].start_s, len(history.series[0].values)) == (JAN_30, 99)
    assert "line 2" in history.warnings[0]


def test_a_program_may_give_a_plain_name_and_no_options(saved, only):
    (series,) = read_history(str(saved(CLEAN))).series
    assert series.values.tolist() == only(CLEAN).values.tolist()


def test_a_programs_misspelt_option_is_refused():
    with pytest.raises(InputError, match="stamps must be start or end, not 'ending'"):
        ReadOptions(stamps="ending")


def test_sizes_past_the_limits_are_refused(read):
    with pytest.raises(InputError, match="limit of 1 MB"), size_limit(10**6):
        read(gzip.compress(CLEAN.encode() * 20_000))
    with pytest.raises(InputError, match="limit of 5,000 columns"):
        read([row + ",1" * 5000 for row in ROWS])
    with pytest.raises(InputError, match="limit of 50,000,000 hours"):
        read([f"{year}-01-01" + ",1.5" * 400 for year in range(2000, 2025)])
