import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gc
import shutil
import subprocess
import sys
from collections import namedtuple
from pathlib import Path

import pytest
from hypothesis import settings

from cloud_bridge.service import SimulatorBridge
from edge.launcher import main
from models_export.export.signing import SigningKey

ROOT = Path(__file__).parents[1]
Run = namedtuple("Run", "code out err")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_finish():
    gc.freeze()  # Or each full collection walks all that the tests have imported.


def pytest_make_parametrize_id(val, argname):
    """A file's content makes a poor id, and a packed one differs from one worker to the next."""
    is_content = isinstance(val, bytes) or (isinstance(val, str) and "\n" in val)
    return argname if is_content else None


def _lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture(scope="session")
def program():
    """The path of a program, looked for in this environment, on PATH and in further folders."""

    def find(name, *folders):
        places = [Path(sys.executable).parent, os.environ["PATH"], "/usr/sbin", *folders]
        path = shutil.which(name, path=os.pathsep.join(map(str, places)))
        return path or _lacking(f"{name} is not installed")

    return find


@pytest.fixture(scope="session")
def shared():
    """The folder of real measurements and scorers, which is not part of the project."""
    folder = ROOT.parent / "shared"
    return folder if folder.is_dir() else _lacking("../shared is not there")


@pytest.fixture(scope="session")
def micropython(program):
    """Run a script under the real interpreter and return what it printed."""

    def run(script, *arguments, heap="1m"):
        command = [program("micropython"), "-X", f"heapsize={heap}", script, *arguments]
        environment = {**os.environ, "MICROPYPATH": f"{ROOT}:.frozen"}
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=240)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    return run


@pytest.fixture
def metercast(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Run(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def signing_key():
    return SigningKey.generate()


@pytest.fixture
def bridge(tmp_path):
    with SimulatorBridge(tmp_path / "bridge") as running:
        yield running
