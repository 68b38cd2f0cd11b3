from copy import copy

import pytest

from edge.runner.folder import shipped_model
from firmware_py.local_time import DAY_S
from firmware_py.wire import codec
from firmware_py.wire.records import Event, Forecast, parse_record
from hw_sim.homes.household import Household
from hw_sim.meters.dials import HomeDial
from models_export.export.packaging import package
from tests.firmware_py import play_vectors


def test_micropython_gives_the_records_that_cpython_gives(micropython, signing_key, tmp_path):
    commands = []
    for kind in ("forecast", "end-use"):
        model = copy(shipped_model(kind))
        model.version = 1
        update = package(model, signing_key)
        update.onnx = b""
        commands.append(update.to_wire())
    dial = HomeDial(Household(2), 19_700 * DAY_S, 19_700)
    totals = [dial(19_700 * DAY_S + t) for t in range(0, 2 * DAY_S, 30)]
    vectors = tmp_path / "vectors.cbor"
    vectors.write_bytes(codec.encode([signing_key.public, commands, 19_700 * DAY_S, 30, totals]))

    lines = micropython(play_vectors.__file__, vectors).split()
    found = [parse_record(codec.decode(bytes.fromhex(line))) for line in lines]

    expected = list(play_vectors.play(vectors.read_bytes()))
    assert [report.running_version for report in found[:2]] == [1, 1]
    assert len(expected) > 150
    for ours, theirs in zip(found, expected, strict=True):
        if isinstance(theirs, Forecast):
            assert ours.expected_ml == pytest.approx(theirs.expected_ml, rel=0.005, abs=50)
            assert ours.shares == theirs.shares
        elif isinstance(theirs, Event):
            assert ours.values()[:4] == theirs.values()[:4]
        else:
            assert ours == theirs
