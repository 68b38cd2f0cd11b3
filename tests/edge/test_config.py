import pytest

from edge.config import load_config
from firmware_py.errors import InputError

GOOD = """
device = "site"
timezone = "Europe/Rome"
model_keys = []
broker = { host = "127.0.0.1", password = "secret" }
[[meters]]
name = "a"
interval_s = 5
modbus = { host = "127.0.0.1", unit = 3 }
"""


def test_the_store_lies_beside_the_configuration(tmp_path):
    (tmp_path / "g.toml").write_text(GOOD, encoding="utf-8-sig")
    config = load_config(tmp_path / "g.toml")
    assert config.store == tmp_path / "gateway.db"
    assert config.meters[0].modbus.unit == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "interval_s",
            "interval",
            r"meters\[0\].interval is not a setting. Did you mean interval_s",
        ),
        ("unit = 3", "unit = 300", r"meters\[0\].modbus.unit must be from 0 to 255"),
        ("= 5", '= "5"', "interval_s must be a whole number"),
        (', password = "secret"', "", "broker.password is missing"),
        ("Europe/Rome", "Rome", "timezone 'Rome' is unknown"),
        ('"site"', '"a/#"', "device must be"),
    ],
)
def test_an_error_names_the_key(tmp_path, old, new, message):
    (tmp_path / "g.toml").write_text(GOOD.replace(old, new))
    with pytest.raises(InputError, match=message):
        load_config(tmp_path / "g.toml")
