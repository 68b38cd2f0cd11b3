"""Weather, holiday and label files have no options of their own."""

from collections.abc import Callable
from typing import TypeVar
from zoneinfo import ZoneInfo

from models_export.reading.findings import Ambiguous
from models_export.reading.options import ReadOptions

T = TypeVar("T")


def read_beside(read: Callable[[ReadOptions], T], zone: ZoneInfo, options: ReadOptions | None) -> T:
    """It may be saved otherwise than the flow file, whose options only settle what is in doubt."""
    try:
        return read(ReadOptions(tz=zone.key))
    except Ambiguous:
        if options is None:
            raise
        return read(
            ReadOptions(tz=zone.key, date_order=options.date_order, decimal=options.decimal)
        )
