import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.errors import MessageError
from firmware_py.wire import codec
from firmware_py.wire.envelopes import decode_batch, encode_batch
from firmware_py.wire.records import Alert, Event, Forecast, Hours, ModelReport, parse_record

RECORDS = [
    Hours(7200, 1, 1234, 0),
    Event(100, 160, 6000, 2, 93, b"\x01"),
    Forecast(3600, [5, 9], [0, 1], [7, 20], {1: b"\xff\x00"}, 3),
    ModelReport("forecast", 4, 3, "too old"),
    Alert("burst", 50, None, -7),
]


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: type(record).__name__)
def test_a_record_survives_the_wire(record):
    assert vars(parse_record(codec.decode(codec.encode(record.to_wire())))) == vars(record)


def test_a_forecast_is_sent_as_the_manual_says():
    shares = {2: bytes([0, 200, 0, 0, 0, 0, 0, 0, 55])}
    rows = [3000] * 9, [0] * 9, [4200] * 9
    wire = [2, 3600, 5, {2: bytes([2, 1, 200, 55])}, 100, [30] * 9, [0] * 9, [42] * 9, [1, 7], None]
    forecast = Forecast(3600, *rows, shares, 5, total_band_ml=[100, 700])
    assert forecast.to_wire() == wire
    assert vars(parse_record(wire)) == vars(forecast)


@given(st.lists(st.tuples(st.integers(0, 2**40), st.integers(0, 3)), min_size=1, max_size=168))
def test_packing_a_forecast_loses_nothing(hours):
    volumes_ml, weights = [n * 10**weight for n, weight in hours], bytes(w for _, w in hours)
    forecast = Forecast(0, volumes_ml, volumes_ml, volumes_ml, {0: weights}, 0)
    assert vars(parse_record(forecast.to_wire())) == vars(forecast)


@pytest.mark.parametrize("packed", [b"", b"\x01", b"\x01\x07\x07", b"\x04", b"\x05\x07"])
def test_shares_whose_bits_and_weights_disagree_are_refused(packed):
    with pytest.raises(MessageError, match="shares"):
        parse_record([2, 0, 0, {0: packed}, 1, [1, 1], [1, 1], [1, 1], None, None])


def test_a_batch_names_a_meter_once_for_each_run_of_its_numbers():
    entries = [(5, "a", [0]), (6, "a", [1]), (7, "b", [2]), (9, "b", [3]), (4, "b", [4])]
    runs = [[5, "a", [[0], [1]]], [7, "b", [[2]]], [9, "b", [[3]]], [4, "b", [[4]]]]
    assert codec.decode(encode_batch(77, entries)) == [1, 77, runs]
    assert decode_batch(encode_batch(77, entries)) == (77, entries)


def test_the_limit_of_a_batch_holds_across_its_runs():
    with pytest.raises(MessageError, match="128"):
        decode_batch(codec.encode([1, 77, [[0, "a", [[0]] * 100], [100, "b", [[0]] * 29]]]))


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
