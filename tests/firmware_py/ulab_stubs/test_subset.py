import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import firmware_py
from tests.firmware_py.ulab_stubs import use_the_subset

CORE = Path(firmware_py.__file__).parent
OUTSIDE = [
    "m @ v",
    "m.T",
    "v *= 2",
    "v.sum()",
    "v.astype(int)",
    "v[:, None]",
    "v[[0, 2]]",
    "m[...] = m",
    "m.reshape(4, 1)",
    "np.outer(v, v)",
    "np.abs(v)",
    "np.arange(3)",
    "np.float32",
    "np.linalg.solve(m, v)",
    "np.dot(m, v, out=v)",
]


@pytest.mark.parametrize("platform", ["micropython", "ulab"])
def test_the_subset_means_what_it_means_in_numpy(platform, request):
    found = json.loads(request.getfixturevalue(platform)(use_the_subset.__file__))
    for ours, numpys in zip(found, use_the_subset.as_lists(), strict=True):
        np.testing.assert_allclose(
            np.array(ours, float), np.array(numpys, float), 1e-6, strict=True
        )


def test_every_function_of_the_stubs_is_tried():
    functions = re.findall(r"^def (\w+)", (CORE / "ulab_stubs/subset.pyi").read_text(), re.M)
    tried = Path(use_the_subset.__file__).read_text() + (CORE / "arrays.py").read_text()
    assert [name for name in functions if f"np.{name}(" not in tried] == []


def test_mypy_refuses_what_is_outside_the_subset(tmp_path):
    allowed = ["from firmware_py.arrays import np, zeros", "m, v = zeros((2, 2)), zeros(2)"]
    allowed.append("m[0, :] = np.maximum(np.dot(m, v) + v, 0.0)")
    program = "\n".join(allowed + OUTSIDE)
    (tmp_path / "core.py").write_text(program)
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, tmp_path / "core.py"]
    output = subprocess.run(command, cwd=CORE.parent, capture_output=True, text=True).stdout
    refused = {int(line) for line in re.findall(r"core\.py:(\d+): error", output, re.M)}
    assert [program.split("\n")[line - 1] for line in sorted(refused)] == OUTSIDE


def test_the_core_reaches_numpy_only_through_the_stubs():
    importing = re.compile(r"^\s*(import|from) (numpy|ulab)\b", re.M)
    assert [p.name for p in CORE.rglob("*.py") if importing.search(p.read_text())] == ["arrays.py"]
