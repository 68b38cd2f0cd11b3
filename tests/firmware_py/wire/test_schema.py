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
    records.Forecast(3600, [5, 9], [0, 1], [7, 20], {1: b"\xff\x00"}, 3, total_band_ml=[2, 30]),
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
HEALTH = Health(900, 3, 0, True, {"a": MeterHealth(890, 5, None, 0, 1, 0)}, [2**32 - 1])
MESSAGES = [
    *(("batch", envelopes.encode_batch(7, [(1, "a", r.to_wire())])) for r in RECORDS),
    *(("command", envelopes.encode_command("a", command)) for command in COMMANDS),
    ("ack", envelopes.encode_ack(7, [1, 2])),
    ("health", encode_health(HEALTH)),
    ("health", encode_health(None)),
]


RECORD_RULES = ["hours", "event", "forecast", "model-report", "alert"]
COMMAND_RULES = ["model", "calendar", "weather", "history", "survey", "away"]
each_message = pytest.mark.parametrize(("rule", "payload"), MESSAGES, ids=[r for r, _ in MESSAGES])


def named_arrays(rule, message):
    """(rule, array) of the message and of all within it that a later release may append to."""
    yield ("online" if message[1] else "offline") if rule == "health" else rule, message
    if rule == "batch":
        yield "run", (run := message[2][0])
        yield RECORD_RULES[run[2][0][0]], run[2][0]
    elif rule == "command":
        yield (order := COMMAND_RULES[message[2][0]]), message[2]
        if order == "calendar":
            yield "offset", message[2][1][0]
    elif rule == "health" and message[1]:
        yield "device-health", message[1]
        yield "meter-health", message[1][4]["a"]


@each_message
def test_each_array_fits_its_rule_and_does_not_with_a_field_wrong_or_missing(rule, payload):
    for inner_rule, array in named_arrays(rule, codec.decode(payload)):
        schema = Schema(f"root = {inner_rule}\n{CDDL}")
        schema.validate_cbor(codec.encode(array))
        wrong = [[*array[:i], 1.5, *array[i + 1 :]] for i in range(len(array))]
        for spoiled in [array[:-1], *wrong]:
            with pytest.raises(ValidationError):
                schema.validate_cbor(codec.encode(spoiled))


def meaning(rule, payload):
    if rule == "batch":
        store, entries = envelopes.decode_batch(payload)
        return store, [(n, meter, records.parse_record(wire)) for n, meter, wire in entries]
    if rule == "health":
        return encode_health(decode_health(payload))
    return envelopes.decode_ack(payload) if rule == "ack" else envelopes.decode_command(payload)


@each_message
def test_what_a_later_release_appends_changes_nothing(rule, payload):
    later = codec.decode(payload)
    for _, array in list(named_arrays(rule, later)):
        array += ["new", {"flow": [1.5, None]}]
    assert meaning(rule, codec.encode(later)) == meaning(rule, payload)


def test_there_is_a_sample_of_every_kind():
    assert {type(record) for record in RECORDS} == set(records.Record.__subclasses__())
    assert {type(command) for command in COMMANDS} == set(commands.Command.__subclasses__())


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: type(command).__name__)
def test_a_command_survives_the_wire(command):
    assert envelopes.decode_command(envelopes.encode_command("a", command)) == ("a", command)


def test_health_survives_the_wire():
    assert encode_health(decode_health(encode_health(HEALTH))) == encode_health(HEALTH)
    assert decode_health(encode_health(None)) is None
