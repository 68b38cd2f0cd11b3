"""How much a file may hold. A year of readings at one a second is 32 million rows and 1 GB."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_MAX_BYTES = 2 * 10**9  # Unpacked.
MAX_ROWS = 100_000_000
MAX_COLUMNS = 5000
MAX_CELLS = 400_000_000
MAX_SERIES = 20_000
MAX_SERIES_HOURS = 50_000_000
MAX_SPAN_YEARS = 30
# Workbooks and JSON are parsed cell by cell, which costs many times their size.
MAX_DOCUMENT_BYTES = 500 * 10**6

_max_bytes = ContextVar("max_bytes", default=_MAX_BYTES)


def allowed_bytes() -> int:
    return _max_bytes.get()


@contextmanager
def size_limit(max_bytes: int) -> Iterator[None]:
    """Lowers the limit on the unpacked size of every file that this thread reads meanwhile."""
    token = _max_bytes.set(min(max_bytes, allowed_bytes()))
    try:
        yield
    finally:
        _max_bytes.reset(token)
