"""Progress and warnings, on standard error."""

import sys
import time
from collections.abc import Collection, Iterator
from typing import TypeVar

T = TypeVar("T")

_QUIET_S = 2.0


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(problem: object) -> None:
    say(f"warning: {problem}")


def track(items: Collection[T], what: str) -> Iterator[T]:
    """Yield the items, with a line now and then. Quick work stays silent."""
    said_at, pause_s = time.monotonic(), _QUIET_S
    for done, item in enumerate(items):
        if time.monotonic() - said_at > pause_s:
            say(f"{what}: {100 * done // len(items)}%")
            said_at, pause_s = time.monotonic(), min(pause_s * 1.5, 15.0)
        yield item
