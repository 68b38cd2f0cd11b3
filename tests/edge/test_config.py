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
MODBUS = GOOD.splitlines()[-1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_store_lies_beside_the_configuration_however_that_was_saved(tmp_path, encoding):
    (tmp_path / "g.toml").write_text(GOOD, encoding=encoding, newline="\r\n")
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
        ("[[meters]]", "[meters]", r"Begin each with \[\[meters\]\]"),
        ("Europe/Rome", "Rome", "timezone 'Rome' is unknown"),
        ('"site"', '"a/#"', "device must be"),
        ("unit = 3", 'type = "u32"', r"modbus.type must be one of 'uint16', .*not 'u32'"),
        ("unit = 3", "ml_per_count = nan", "ml_per_count must be finite"),
        ("unit = 3", "stop_bits = true", "stop_bits must be one of 1, 2"),
        ("unit = 3", 'serial = "/dev/x"', r"meters\[0\].modbus.host or serial must be given"),
        ('.1", unit', '.1:502", unit', "modbus.host must be a bare name"),
        ("interval_s = 5", 'wmbus = { id = "00123456" }', r"meters\[0\] needs exactly one of"),
        ("interval_s = 5", "wmbus = { id = 123456 }", "wmbus.id must be a text in quotes"),
        ("interval_s = 5", 'alternate = "a"', "alternate must name another meter"),
        ("interval_s = 5", "scada_unit = 1", r"scada_unit needs \[scada\]"),
        (MODBUS, 'mqtt = { topic = "a/#/b", ml_per_count = 1 }', "mqtt.topic 'a/#/b' is no"),
        (MODBUS, 'mqtt = { topic = "a", ml_per_count = 1 }', r"needs \[local_broker\]"),
        (MODBUS, f'{MODBUS}\n[[meters]]\nname = "a"\n{MODBUS}', "name 'a' is used twice"),
        (MODBUS, f'{MODBUS}\n[[meters]]\nname = "b"\n{MODBUS[:-1]}, timeout_s = 9 }}', "differs"),
        ('"secret"', '"secret", ca_file = "absent.pem"', "broker.ca_file .*No such file"),
        ('"secret"', '"secret", ca_file = "g.toml"', "broker.ca_file .*no PEM certificate"),
        ('"secret"', "123456", "broker.password must be a text in quotes$"),
        ("[]", '["zz"]', r"model_keys\[0\]"),
        ("[]", "[" * 2000, "nested too deeply"),
        ("[]", "[", "line 5"),
        ('"site"', "“site”", "line 2.*curly quotes"),
        ("= 5", "=\N{NO-BREAK SPACE}5", "line 8.*no-break spaces"),
        ("= 5", "= 5  # caf\udce9", "line 8 is not UTF-8"),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_an_error_names_the_key(tmp_path, old, new, message):
    (tmp_path / "g.toml").write_text(GOOD.replace(old, new), "utf-8", "surrogateescape")
    with pytest.raises(InputError, match=message):
        load_config(tmp_path / "g.toml")


def test_a_key_that_fell_into_the_last_table_is_told_where_it_belongs(configure):
    with pytest.raises(InputError, match=r"scada.store is not a setting. Move it above"):
        load_config(str(configure('meters = []\n[scada]\nstore = "g.db"')))
