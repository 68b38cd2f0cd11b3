"""What the core takes under MicroPython, in time beside CPython and in heap. Run with -s."""

import json
from bisect import bisect_left

from tests.benchmarks import time_a_node
from tests.firmware_py.test_micropython import vectors  # noqa: F401

HEAPS_KB = range(200, 257, 8)


def test_a_sample_an_hour_and_a_model_update_beside_cpython(vectors, micropython):  # noqa: F811
    cpython_us = time_a_node.medians_us(vectors.read_bytes())
    board_us = json.loads(micropython(time_a_node.__file__, vectors, heap="8m"))
    print(f"\n{'median, µs':24} {'MicroPython':>11} {'CPython':>9} {'ratio':>6}")
    for task in sorted(cpython_us):
        ours, theirs = board_us[task], cpython_us[task]
        print(f"{task:24} {ours:11,} {theirs:9,.1f} {ours / theirs:6.1f}")
    assert board_us["hour, with its forecast"] > 100 * board_us["sample, idle"]


def test_the_smallest_heap_is_at_most_256k(metercast, program, capsys):
    program("micropython")

    def passes(heap_kb):
        run = metercast("sim", "firmware", "--heap", f"{heap_kb}k", "--days", 2)
        with capsys.disabled():
            print(f"\n{heap_kb}k {'fails' if run.code else 'passes'}", end="")
        return run.code == 0

    index = bisect_left(HEAPS_KB, True, key=passes)
    assert index < len(HEAPS_KB)
    with capsys.disabled():
        print(f"\nThe smallest heap that passes: {HEAPS_KB[index]}k{'' if index else ' or less'}")
