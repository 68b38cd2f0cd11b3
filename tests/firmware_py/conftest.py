import os
import subprocess
from pathlib import Path

import pytest

ULAB = Path(__file__).with_name("ulab")


@pytest.fixture(scope="session")
def ulab(program):
    """Run a script on MicroPython with real ulab, under Node, and return what it printed."""
    if not (ULAB / "node_modules").is_dir():
        lacking = pytest.fail if os.environ.get("CI") else pytest.skip
        lacking("real ulab is not installed: npm install --prefix tests/firmware_py/ulab")

    def run(script, *file):
        command = [program("node"), ULAB / "run.mjs", ULAB.parents[2], script, *file]
        done = subprocess.run(command, capture_output=True, text=True, timeout=240)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
