import pytest

from firmware_py.errors import InputError
from hw_sim.scenarios.scenario import load_scenario

OWN = """
title = "Ten minutes of shower"
meter = { wire = "modbus-tcp", demand = "none", type = "bcd32", ml_per_count = 1000 }
steps = [
    { at = "5m", do = "open shower 9" },
    { at = "15m", do = "shut" },
    { at = "1h", expect = ["stored_litres == 90"] },
]
"""


@pytest.mark.parametrize(("litres", "code", "verdict"), [(90, 0, "PASS"), (91, 1, "FAIL")])
def test_the_report_and_the_exit_code_follow_the_checks(metercast, tmp_path, litres, code, verdict):
    (tmp_path / "own.toml").write_text(OWN.replace("90", str(litres)))
    run = metercast("sim", "scenario", tmp_path / "own.toml")
    assert (run.code, run.out[:4]) == (code, verdict)
    assert "found: 90\n" in run.out


def test_an_unknown_name_gets_a_suggestion(metercast):
    code, _, err = metercast("sim", "scenario", "half-opn")
    assert (code, "Did you mean half-open?" in err) == (2, True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("open shower", "opn shower", r"steps\[0\].do: 'opn' is no order. Did you mean open"),
        ("shower 9", "sauna", "'sauna' is not one of shower, tap"),
        ("shower 9", "shower nan", "'nan' is no number"),
        ('"shut"', '"spike"', r"steps\[1\].do: say: spike LITRES"),
        ('"5m"', '"5 minutes"', r"steps\[0\].at: '5 minutes' is no time"),
        ('"15m"', '"1m"', r"steps\[1\].at is earlier"),
        ('"1h"', '"9999d"', "400 days at most"),
        ("stored_litres", "stored_liters", "Did you mean stored_litres"),
        ("== 90", "== ninety", "is a number"),
        ("== 90", "has 90", "is compared with"),
        (', expect = ["stored_litres == 90"]', "", "could not fail"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(tmp_path, old, new, message):
    (tmp_path / "own.toml").write_text(OWN.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_scenario(tmp_path / "own.toml")
