import io

import cbor2
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.errors import MessageError
from firmware_py.wire import cbor, codec
from firmware_py.wire.span import Span

values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**64), 2**64 - 1)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.binary()
    | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text() | st.integers(0, 99), inner),
    max_leaves=8,
)


@given(values)
def test_the_own_codec_writes_and_reads_what_cbor2_does(value):
    assert cbor.dumps(value) == cbor2.dumps(value)
    assert cbor.loads(cbor2.dumps(value), 64) == value


@pytest.mark.parametrize("decode", [codec.decode, lambda raw: cbor.loads(raw, codec.MAX_DEPTH)])
@pytest.mark.parametrize(
    "raw",
    [
        pytest.param(b"", id="empty"),
        pytest.param(b"\x00\x00", id="trailing bytes"),
        pytest.param(b"\xd8\x23\x61a", id="regular expression tag"),
        pytest.param(b"\xd8\x1c\x81\xd8\x1d\x00", id="cycle"),
        pytest.param(b"\x81" * 9 + b"\x00", id="too deep"),
        pytest.param(b"\xa2\x01\x01\x01\x02", id="repeated key"),
        pytest.param(b"\x9f\xff", id="indefinite length"),
        pytest.param(b"\x9b" + b"\x7f" * 8, id="huge length"),
        pytest.param(b"\x61\xff", id="not UTF-8"),
    ],
)
def test_both_codecs_refuse(decode, raw):
    with pytest.raises(MessageError):
        decode(raw)


def test_an_oversized_message_is_refused():
    with pytest.raises(MessageError, match="limit"):
        codec.decode(cbor2.dumps(bytes(codec.MAX_BYTES)))


def outcome(decode, raw):
    try:
        return cbor2.dumps(decode(raw))
    except MessageError:
        return None


@settings(max_examples=400)
@given(values, st.integers(0), st.binary(max_size=3), st.integers(0, 2))
def test_whatever_the_own_codec_accepts_cbor2_reads_alike(value, at, noise, cut):
    raw = cbor2.dumps(value)
    at %= len(raw)
    raw = raw[:at] + noise + raw[at + cut :]
    ours = outcome(lambda raw: cbor.loads(raw, codec.MAX_DEPTH), raw)
    assert ours in (None, outcome(codec.decode, raw))


@given(values)
def test_it_reads_the_short_floats_and_sorted_keys_of_canonical_cbor(value):
    assert cbor.loads(cbor2.dumps(value, canonical=True), 64) == value


@given(values)
def test_bytes_that_are_left_in_place_are_written_out_again(value):
    raw = cbor2.dumps(value)
    assert cbor.dumps(cbor.loads(raw, 64, leave_from=0)) == raw


@pytest.mark.parametrize("decode", [codec.decode, lambda raw: cbor.loads(raw, codec.MAX_DEPTH)])
def test_both_codecs_take_exactly_the_stated_depth(decode):
    assert decode(b"\x81" * codec.MAX_DEPTH + b"\x00") == [[[[[[[[0]]]]]]]]


@pytest.mark.parametrize(
    "raw",
    [b"\x81" * 90_000, b"\xa1\x00" * 40_000, b"\x9a\x7f\xff\xff\xff" + bytes(90_000)],
    ids=["deep lists", "deep maps", "overlong list"],
)
def test_a_bomb_is_refused_within_its_first_bytes(raw):
    stream = io.BytesIO(raw)
    with pytest.raises(MessageError):
        cbor.loads(Span(stream, 0, len(raw)), codec.MAX_DEPTH)
    assert stream.tell() < 20
    with pytest.raises(MessageError):
        codec.decode(raw)


def test_micropython_writes_and_reads_what_cbor2_does(micropython, tmp_path):
    edges = [n + d for n in (23, 255, 65535, 2**30, 2**32, 2**62, 2**64 - 2) for d in (0, 1)]
    value = [edges, [-n - 1 for n in edges], "grüße 💧", bytes(range(256)), {7: [None, True, 0.1]}]
    (tmp_path / "echo.py").write_text(
        "import sys\nfrom firmware_py.wire import codec\n"
        "print(codec.encode(codec.decode(open(sys.argv[1], 'rb').read())).hex())"
    )
    (tmp_path / "value").write_bytes(cbor2.dumps(value))
    assert micropython(tmp_path / "echo.py", tmp_path / "value").strip() == cbor2.dumps(value).hex()
