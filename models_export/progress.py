"""Progress of long work, on standard error."""

import sys
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

T = TypeVar("T")

_QUIET_S = 2.0


def track(items: Collection[T], what: str) -> Iterator[T]:
    """Yield the items, with a line now and then. Quick work stays silent."""
    said_at, pause_s = time.monotonic(), _QUIET_S
    for done, item in enumerate(items):
        if time.monotonic() - said_at > pause_s:
            print(f"{what}: {100 * done // len(items)}%", file=sys.stderr, flush=True)
            said_at, pause_s = time.monotonic(), min(pause_s * 1.5, 15.0)
        yield item
