"""How soon the command line answers, beside a bare Python. Run with -s to see the figures."""

import subprocess
import sys
import time
from importlib.metadata import entry_points


def best_s(command, runs):
    """The quickest run is the one that the rest of the machine disturbed least."""
    times_s = []
    for _ in range(runs):
        began = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        times_s.append(time.perf_counter() - began)
    return min(times_s)


def test_help_comes_in_under_a_fifth_of_a_second(program):
    bare_s = best_s([sys.executable, "-c", "pass"], 30)
    help_s = best_s([program("metercast"), "--help"], 30)
    print(f"\nmetercast --help: {help_s:.3f} s, {help_s / bare_s:.1f} times python -c pass")
    for name in sorted(entry_points(group="metercast.commands").names):
        print(f"  {name} --help: {best_s([program('metercast'), name, '--help'], 2):.2f} s")
    assert help_s < 0.2
