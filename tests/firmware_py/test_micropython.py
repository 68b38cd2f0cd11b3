"""One set of vectors on every platform, against numpy in 64-bit floats."""

from copy import copy

import numpy as np
import pytest

from edge.runner.folder import shipped_model
from firmware_py import arrays
from firmware_py.local_time import DAY_S
from firmware_py.wire import codec
from firmware_py.wire.records import Event, Forecast, parse_record
from hw_sim.homes.household import Household
from hw_sim.meters.dials import HomeDial
from models_export.export.packaging import package
from tests.firmware_py import play_vectors

FIRST_DAY, DAYS, STEP_S = 19_700, 2, 15
FORECAST_TOLERANCE = {"rel": 0.001, "abs": 5}  # Millilitres.


@pytest.fixture(scope="module")
def vectors(signing_key, tmp_path_factory):
    commands = []
    for kind in ("forecast", "end-use"):
        model = copy(shipped_model(kind))
        model.version = 1
        update = package(model, signing_key)
        update.onnx = b""
        commands.append(update.to_wire())
    start_s = FIRST_DAY * DAY_S
    dial = HomeDial(Household(2), start_s, FIRST_DAY)
    totals = [dial(start_s + t) for t in range(0, DAYS * DAY_S, STEP_S)]
    path = tmp_path_factory.mktemp("vectors") / "vectors.cbor"
    path.write_bytes(codec.encode([signing_key.public, commands, start_s, STEP_S, totals]))
    return path


@pytest.fixture(scope="module")
def expected(vectors):
    records = list(play_vectors.play(vectors.read_bytes()))
    assert [report.running_version for report in records[:2]] == [1, 1]
    assert len({record.end_use for record in records if isinstance(record, Event)}) > 2
    assert sum(isinstance(record, Forecast) for record in records) > 20
    return records


def printed(output):
    return [parse_record(codec.decode(bytes.fromhex(line))) for line in output.split()]


def assert_agree(found, expected):
    for ours, theirs in zip(found, expected, strict=True):
        if isinstance(theirs, Forecast):
            for band in ("expected_ml", "p10_ml", "p90_ml", "bands_ml"):
                assert vars(ours)[band] == pytest.approx(vars(theirs)[band], **FORECAST_TOLERANCE)
            assert (ours.start_s, ours.shares) == (theirs.start_s, theirs.shares)
        elif isinstance(theirs, Event):
            assert ours.values()[:4] == theirs.values()[:4]
            assert ours.confidence == pytest.approx(theirs.confidence, abs=1)
        else:
            assert ours == theirs


def test_numpy_in_32_bit_floats_agrees(vectors, expected, monkeypatch):
    monkeypatch.setattr(arrays, "FLOAT", np.float32)
    assert_agree(list(play_vectors.play(vectors.read_bytes())), expected)


def test_micropython_with_the_stand_in_agrees(vectors, expected, micropython):
    assert_agree(printed(micropython(play_vectors.__file__, vectors)), expected)


def test_real_ulab_agrees(vectors, expected, ulab):
    assert_agree(printed(ulab(play_vectors.__file__, vectors)), expected)
