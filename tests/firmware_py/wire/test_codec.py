import cbor2
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_py.errors import MessageError
from firmware_py.wire import cbor, codec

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
