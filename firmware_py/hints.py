"""Names for annotations. MicroPython has no `typing`, and never evaluates an annotation."""

import sys

ON_BOARD = sys.implementation.name == "micropython"

TYPE_CHECKING = False
if TYPE_CHECKING or not ON_BOARD:
    from collections.abc import Callable, Iterable, Sequence
    from typing import Any, Protocol
else:
    Any = Callable = Iterable = Sequence = None
    Protocol = object

__all__ = ["ON_BOARD", "Any", "Callable", "Iterable", "Protocol", "Sequence"]
