"""A timer for pytest-benchmark that runs on the CPU time of another process. Linux only."""

import re
import time
from pathlib import Path


class CpuOf:
    """Give it to `pytest.mark.benchmark(timer=)`, and set `pid` once the process has started."""

    pid = 0

    def __call__(self):
        return time.clock_gettime(~self.pid << 3 | 2)  # As clock_getcpuclockid(3) makes it.


def megabytes(pid, which):
    kibibytes = re.search(rf"{which}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]
    return int(kibibytes) * 1024 / 1e6
