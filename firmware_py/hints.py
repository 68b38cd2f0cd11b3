"""Names for annotations. MicroPython has no `typing`, and never evaluates an annotation."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING or sys.implementation.name != "micropython":
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any, Protocol
else:
    Any = Callable = Iterable = Sequence = None
    Protocol = object

__all__ = ["Any", "Callable", "Iterable", "Protocol", "Sequence"]
