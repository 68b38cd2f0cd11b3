import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.errors import MessageError
from firmware_py.wire import codec
from firmware_py.wire.envelopes import decode_batch
from firmware_py.wire.records import Alert, Event, Forecast, Hours, ModelReport, parse_record

RECORDS = [
    Hours(7200, 1, 1234, 0),
    Event(100, 160, 6000, 2, 93, b"\x01"),
    Forecast(3600, [5, 9], [0, 1], [7, 20], {1: b"\xff\x00"}, 3),
    ModelReport("forecast", 4, 3, "too old"),
    Alert("burst", 50, None, -7),
]


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: type(record).__name__)
def test_a_record_survives_the_wire_and_fields_that_a_later_release_appends(record):
    assert parse_record([*codec.decode(codec.encode(record.to_wire())), "new"]) == record


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: type(record).__name__)
def test_a_wrong_type_in_any_field_is_refused(record):
    for position in range(len(record.to_wire())):
        wire = record.to_wire()
        wire[position] = 1.5
        with pytest.raises(MessageError):
            parse_record(wire)


def test_a_batch_of_a_later_format_says_so():
    with pytest.raises(MessageError, match="format 2"):
        decode_batch(codec.encode([2, "anything"]))


@given(
    st.integers(0, 10**12), st.dictionaries(st.integers(0, 9), st.binary(min_size=1, max_size=1))
)
def test_the_split_adds_up_to_the_total(total_ml, shares):
    parts = Forecast(0, [total_ml], [0], [total_ml], shares, 0).split_ml(0)
    assert sum(parts) == total_ml
    assert min(parts) >= 0
