"""One set of vectors on every platform, against numpy in 64-bit floats."""

import ast
import sys
from array import array
from copy import copy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from edge.runner.folder import shipped_model
from firmware_py import arrays
from firmware_py.local_time import DAY_S
from firmware_py.wire import codec
from firmware_py.wire.records import Event, Forecast, parse_record
from hw_sim.firmware.linker import link
from hw_sim.homes.household import Household
from hw_sim.meters.dials import HomeDial
from models_export.export.packaging import package
from tests.firmware_py import play_vectors

# Times and totals that neither a signed 32-bit integer nor a 32-bit float can hold.
FIRST_DAY, FIRST_TOTAL_ML = 25_580, 98_765_432_100
HOME_DAY, DAYS, STEP_S = 19_700, 2, 15
ROWS = ("expected_ml", "p10_ml", "p90_ml", "total_band_ml", "peak_band_ml")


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
    dial = HomeDial(Household(2), start_s, HOME_DAY)
    totals = [FIRST_TOTAL_ML + dial(start_s + t) for t in range(0, DAYS * DAY_S, STEP_S)]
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


@pytest.fixture(scope="module")
def linked():
    """The player as a board would get it."""
    return link(Path(play_vectors.__file__).read_text()).brief


class RoundEveryFloat(ast.NodeTransformer):
    """No MicroPython that runs on a computer has a chip's 32-bit floats, so this imitates them."""

    def visit_BinOp(self, node):
        return ast.Call(ast.Name("rounded"), [self.generic_visit(node)], [])

    visit_Call = visit_BinOp

    def visit_AugAssign(self, node):
        self.generic_visit(node)
        again = ast.Assign([node.target], ast.Call(ast.Name("rounded"), [node.target], []))
        return [node, again]


def rounded(value):
    return array("f", [value])[0] if isinstance(value, (float, np.floating)) else value


def printed(output):
    return [parse_record(codec.decode(bytes.fromhex(line))) for line in output.split()]


def volumes_ml(records):
    forecasts = [record for record in records if isinstance(record, Forecast)]
    return np.concatenate([getattr(forecast, row) for forecast in forecasts for row in ROWS])


def assert_agree(found, expected):
    # A forecast is rounded to litres, so an error of 2 mL would move one value in 500.
    apart_ml = abs(volumes_ml(found) - volumes_ml(expected))
    assert apart_ml.max() <= 1000
    assert np.mean(apart_ml > 0) <= 0.002
    for ours, theirs in zip(found, expected, strict=True):
        if isinstance(theirs, Forecast):
            assert (ours.start_s, ours.shares) == (theirs.start_s, theirs.shares)
        elif isinstance(theirs, Event):
            assert ours.values()[:4] == theirs.values()[:4]
            assert ours.confidence == pytest.approx(theirs.confidence, abs=1)
        else:
            assert ours == theirs


def test_numpy_in_32_bit_floats_agrees(vectors, expected, monkeypatch):
    monkeypatch.setattr(arrays, "FLOAT", np.float32)
    assert_agree(list(play_vectors.play(vectors.read_bytes())), expected)


def test_32_bit_floats_throughout_agree(vectors, expected, linked, monkeypatch):
    numpy32 = SimpleNamespace(**{**vars(np), "float": np.float32})
    monkeypatch.setitem(sys.modules, "ulab", SimpleNamespace(numpy=numpy32))
    source = ast.unparse(ast.fix_missing_locations(RoundEveryFloat().visit(ast.parse(linked))))
    names = {"rounded": rounded}
    exec(source, names)
    found = [codec.encode(record.to_wire()).hex() for record in names["play"](vectors.read_bytes())]
    assert_agree(printed(" ".join(found)), expected)


def test_micropython_with_the_stand_in_agrees(vectors, expected, micropython):
    assert_agree(printed(micropython(play_vectors.__file__, vectors)), expected)


def test_real_ulab_with_32_bit_integers_agrees(vectors, expected, linked, ulab, tmp_path):
    (tmp_path / "linked.py").write_text(linked)
    assert_agree(printed(ulab(tmp_path / "linked.py", vectors)), expected)
