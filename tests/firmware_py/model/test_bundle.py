import math
import struct
from contextlib import suppress

import cbor2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_py.errors import ModelError
from firmware_py.model.bundle import Model, open_bundle, seal
from firmware_py.model.mlp import Mlp, StoredMatrix
from firmware_py.model.signature import parse_key
from firmware_py.wire.span import span_of


def model(widths=(3, 4, 2), seed=0, feature_set=1):
    rng = np.random.default_rng(seed)

    def table(*shape):
        return rng.normal(size=shape).astype(np.float32).astype(float)

    layers = [(table(widths[i], widths[i - 1]), table(widths[i])) for i in range(1, len(widths))]
    mlp = Mlp(layers, table(widths[-1], widths[0]))
    return Model("forecast", feature_set, mlp, {"rate": 0.5}, 1_700_000_000, 7, "site/a")


PAYLOAD = model().payload(b"")
anything = st.recursive(
    st.none()
    | st.booleans()
    | st.integers(-(2**64), 2**64 - 1)
    | st.floats()
    | st.binary()
    | st.text(),
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(st.text(), inner, max_size=2),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def signed(signing_key):
    return seal(PAYLOAD, signing_key.sign(PAYLOAD)), [parse_key(signing_key.public)]


@given(st.lists(st.integers(1, 20), min_size=2, max_size=5), st.integers(0, 99))
def test_any_net_comes_out_as_it_went_in(widths, seed):
    packed = model(widths, seed)
    opened = open_bundle(seal(packed.payload(b""), b""), None)
    assert opened.payload(b"") == packed.payload(b"")
    assert opened.net.run([0.5] * widths[0]) == packed.net.run([0.5] * widths[0])


@given(st.data())
def test_no_changed_or_missing_byte_passes_the_signature(signed, data):
    bundle, keys = signed
    assert open_bundle(bundle, keys).version == 7
    at, flip = data.draw(st.integers(0, len(bundle) - 1)), data.draw(st.integers(1, 255))
    for damaged in (bundle[:at], bundle[:at] + bytes([bundle[at] ^ flip]) + bundle[at + 1 :]):
        with pytest.raises(ModelError):
            open_bundle(damaged, keys)


@settings(max_examples=300)
@given(st.sampled_from(sorted(cbor2.loads(PAYLOAD))), anything)
def test_any_value_in_any_field_gives_a_net_that_runs_or_a_refusal(field, value):
    payload = cbor2.dumps({**cbor2.loads(PAYLOAD), field: value})
    with suppress(ModelError):
        opened = open_bundle(seal(payload, b""), None)
        assert all(map(math.isfinite, opened.net.run([1.0, 0.0, -1.0])))


@given(st.binary(max_size=60) | anything.map(cbor2.dumps))
def test_noise_is_refused(noise):
    for bundle in (noise, seal(noise, b"")):
        with pytest.raises(ModelError):
            open_bundle(bundle, None)


@pytest.mark.parametrize("weight", [math.nan, math.inf])
def test_a_weight_that_is_no_number_is_refused(weight):
    payload = cbor2.dumps({**cbor2.loads(PAYLOAD), "skip": struct.pack("<6f", *[0] * 5, weight)})
    with pytest.raises(ModelError, match="finite"):
        open_bundle(seal(payload, b""), None)


@pytest.mark.parametrize("widths", [(1, 1), (83, 48, 3), (256, 7, 2), (7, 256, 1)])
def test_a_net_that_stays_on_flash_answers_as_the_loaded_one(widths):
    bundle = seal(model(widths).payload(b""), b"")
    features = np.linspace(-1, 1, widths[0]).tolist()
    loaded, stored = (open_bundle(raw, None).net for raw in (bundle, span_of(bundle)))
    assert isinstance(stored.skip, StoredMatrix)
    assert stored.run(features) == pytest.approx(loaded.run(features))
