"""What the firmware takes under MicroPython: time beside CPython, heap and flash."""

import os
import re
import subprocess
import time
from bisect import bisect_left

import pytest

from tests.benchmarks import node_tasks
from tests.benchmarks.other_process import CpuOf
from tests.conftest import ROOT
from tests.firmware_py.test_micropython import vectors  # noqa: F401

HEAPS_KB = range(192, 257, 8)
TASKS = ["idle_samples", "samples_with_flow", "an_hour_and_its_forecast", "both_model_updates"]
MICROPYTHON_CPU = CpuOf()


@pytest.fixture
def on_micropython(program, vectors):  # noqa: F811
    """Has the real interpreter do a task, with the stand-in for ulab."""
    command = [program("micropython"), "-X", "heapsize=8m", node_tasks.__file__, vectors]
    environment, pipe = {**os.environ, "MICROPYPATH": f"{ROOT}:.frozen"}, subprocess.PIPE
    with subprocess.Popen(command, env=environment, stdin=pipe, stdout=pipe, bufsize=0) as process:

        def do(task):
            process.stdin.write(f"{task}\n".encode())
            assert process.stdout.readline() == b"\n"

        assert process.stdout.readline() == b"\n"
        MICROPYTHON_CPU.pid = process.pid
        yield do


@pytest.mark.benchmark(timer=lambda: time.process_time() + MICROPYTHON_CPU(), group="MicroPython")
@pytest.mark.parametrize("task", TASKS)
def test_micropython_is_within_100_times_of_cpython(task, on_micropython, vectors, race):  # noqa: F811
    on_cpython = getattr(node_tasks.Tasks(vectors.read_bytes()), task)
    assert race(lambda: on_micropython(task), on_cpython, rounds=10) > 1 / 100


def test_the_smallest_heap_is_at_most_256k(metercast, program, capsys):
    program("micropython")

    def passes(heap_kb):
        return metercast("sim", "firmware", "--heap", f"{heap_kb}k", "--days", 2).code == 0

    index = bisect_left(HEAPS_KB, True, key=passes)
    assert index < len(HEAPS_KB)
    with capsys.disabled():
        print(f"\nThe smallest heap that passes: {HEAPS_KB[index]}k{'' if index else ' or less'}")


def test_a_month_writes_less_than_the_flash_holds_each_day(metercast, program, capsys):
    """So wear levelling erases a block about once a day, and 100,000 times are allowed."""
    program("micropython")
    run = metercast("sim", "firmware")
    with capsys.disabled():
        print(f"\n{run.out}")
    assert run.code == 0
    assert int(re.search(r"([\d,]+) B written a day", run.out)[1].replace(",", "")) < 800_000
