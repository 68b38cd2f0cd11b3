"""How soon the command line answers, in wall time, beside a bare Python."""

import subprocess
import sys
import time
from functools import partial
from importlib.metadata import entry_points

import pytest

pytestmark = pytest.mark.benchmark(timer=time.perf_counter)
run = partial(subprocess.run, check=True, capture_output=True)
bare_python = partial(run, [sys.executable, "-c", "pass"])


def test_help_comes_in_under_a_fifth_of_a_second(race, benchmark, program):
    race(partial(run, [program("metercast"), "--help"]), bare_python, rounds=30)
    assert benchmark.stats.stats.min < 0.2


@pytest.mark.parametrize("name", sorted(entry_points(group="metercast.commands").names))
def test_a_command_shows_its_help_within_a_second(race, benchmark, program, name):
    race(partial(run, [program("metercast"), name, "--help"]), bare_python, rounds=3)
    assert benchmark.stats.stats.min < 1
