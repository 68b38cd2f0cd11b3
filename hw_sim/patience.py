"""Waiting, in real time, for parts that run on other threads and in other processes."""

import time
from collections.abc import Callable

PATIENCE_S = 120.0


def wait_until(
    done: Callable[[], object], what: str, work: Callable[[], object] = lambda: time.sleep(0.002)
) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while not done():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {PATIENCE_S:.0f} s in vain for {what}")
        work()
