"""The published CDDL against what the code sends."""

from pathlib import Path

import pytest
from pycddl import Schema, ValidationError

from firmware_py.wire import codec, commands, envelopes, records
from firmware_py.wire.health import Health, MeterHealth, decode_health, encode_health

CDDL = (Path(__file__).parents[3] / "docs/protocol.cddl").read_text()

RECORDS = [
    records.Hours(7200, 1, 1234, 0),
    records.Event(100, 160, 6000, 2, 93, b"\x01"),
    records.Forecast(3600, [5, 9], [0, 1], [7, 20], {1: b"\xff\x00"}, 3, [2, 30, 1, 22]),
    records.ModelReport("forecast", 4, 3, "too old"),
    records.Alert("burst", 50, None, -7),
]
COMMANDS = [
    commands.ModelUpdate("end-use", 2, b"bundle", b""),
    commands.CalendarUpdate([(0, 3600), (9000, -7200)], [20_000]),
    commands.WeatherUpdate(3600, [-15, None], [0, None]),
    commands.HistoryUpdate(3600, [None, 800]),
    commands.SurveyUpdate([4, 7]),
    commands.AwayUpdate(100, 900),
]
HEALTH = Health(900, 3, 0, True, {"a": MeterHealth(890, 5, None, 0, 1, 0)})
MESSAGES = [
    *(("batch", envelopes.encode_batch(7, [(1, "a", r.to_wire())])) for r in RECORDS),
    *(("command", envelopes.encode_command("a", command)) for command in COMMANDS),
    ("ack", envelopes.encode_ack(7, [1, 2])),
    ("health", encode_health(HEALTH)),
    ("health", encode_health(None)),
]


@pytest.mark.parametrize(("rule", "payload"), MESSAGES, ids=[rule for rule, _ in MESSAGES])
def test_a_message_fits_its_rule_and_does_not_without_its_last_field(rule, payload):
    schema = Schema(f"root = {rule}\n{CDDL}")
    schema.validate_cbor(payload)
    message = codec.decode(payload)
    innermost = {"batch": lambda: message[2][0][2], "command": lambda: message[2]}
    innermost.get(rule, lambda: message)().pop()
    with pytest.raises(ValidationError):
        schema.validate_cbor(codec.encode(message))


def test_there_is_a_sample_of_every_kind():
    assert {type(record) for record in RECORDS} == set(records.Record.__subclasses__())
    assert {type(command) for command in COMMANDS} == set(commands.Command.__subclasses__())


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: type(command).__name__)
def test_a_command_survives_the_wire(command):
    assert envelopes.decode_command(envelopes.encode_command("a", command)) == ("a", command)


def test_health_survives_the_wire():
    assert encode_health(decode_health(encode_health(HEALTH))) == encode_health(HEALTH)
    assert decode_health(encode_health(None)) is None
