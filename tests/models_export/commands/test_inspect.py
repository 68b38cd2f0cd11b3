import pandas as pd
import pytest

FILE = """\
time,Zähler (L)
2024-01-30 00:00,5000
2024-01-30 01:00,5010
2024-01-30 02:00,253010
2024-01-30 03:00,5030
2024-01-30 04:00,5037
2024-01-30 05:00,5040
2024-01-30 06:00,5041
2024-01-30 07:00,5049
"""


def test_inspect_says_what_it_inferred_and_lists_what_is_suspect(metercast, tmp_path):
    (tmp_path / "a.csv").write_text(FILE, "cp1252")
    options = "--tz", "Europe/Rome", "--out", tmp_path / "b.csv", "--plot", tmp_path / "c.svg"
    run = metercast("inspect", tmp_path / "a.csv", *options)
    for fact in ("cp1252", "register in L", "Total:    49 L", "02:00, false reading"):
        assert fact in run.out
    assert (tmp_path / "b.csv").read_text("utf-8").splitlines()[:3] == [
        "series,time,value,quality",
        "Zähler (L),2024-01-30T00:00:00+01:00,10,measured",
        "Zähler (L),2024-01-30T01:00:00+01:00,10,suspect",
    ]
    assert "suspect" in (tmp_path / "c.svg").read_text("utf-8")


def test_its_own_output_reads_back_unchanged(metercast, tmp_path):
    (tmp_path / "a.csv").write_text(FILE, "utf-8")
    metercast("inspect", tmp_path / "a.csv", "--tz", "Asia/Kolkata", "--out", tmp_path / "b.csv")
    again = metercast("inspect", tmp_path / "b.csv", "--out", "-")
    assert again.out == (tmp_path / "b.csv").read_text("utf-8")


def test_a_name_never_becomes_a_formula(metercast, tmp_path):
    (tmp_path / "a.csv").write_text(FILE.replace("Zähler", "=cmd|x"), "utf-8")
    assert "\n'=cmd|x (L)," in metercast("inspect", tmp_path / "a.csv", "--out", "-").out


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("exports/homewizard.csv", pytest.approx(403_000, abs=500)),
        ("exports/manual_readings.csv", pytest.approx(141.94)),
        ("homes/utah_pulses.csv", pytest.approx(29_015)),
    ],
)
def test_real_exports_give_their_known_totals(metercast, shared, tmp_path, name, total):
    metercast("inspect", shared / "data" / name, "--out", tmp_path / "hours.csv")
    assert pd.read_csv(tmp_path / "hours.csv")["value"].sum() == total


def test_real_registers_with_glitches_give_no_negative_hour(metercast, shared, tmp_path):
    file = shared / "data/homes/alicante_registers.csv.gz"
    metercast("inspect", file, "--tz", "Europe/Madrid", "--out", tmp_path / "hours.csv")
    hours = pd.read_csv(tmp_path / "hours.csv").groupby("series")["value"]
    dials = pd.read_csv(file, sep=";").groupby("meter")["meter reading (L)"]
    assert hours.min().min() == 0
    assert hours.sum().to_dict() == pytest.approx((dials.last() - dials.first()).to_dict())
