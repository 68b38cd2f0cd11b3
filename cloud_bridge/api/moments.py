"""Times as the API takes and gives them."""

import re
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import Depends, Query
from pydantic import AwareDatetime, BeforeValidator, Field

from cloud_bridge.database.tables import Point
from firmware_py.errors import InputError

_FIRST, _LAST = datetime(1970, 1, 1, tzinfo=UTC), datetime(2106, 1, 1, tzinfo=UTC)


def _iso(text: object) -> str:
    """A number is refused, or the year 2025 would be read as that many seconds after 1970."""
    if not isinstance(text, str) or not re.match(r"\d{4}-\d\d-\d\d.", text):
        raise ValueError("it should be a time like 2025-10-29T09:00+01:00")
    return re.sub(r"(:[\d.]+) (?=\d\d:?\d\d$)", r"\1+", text)  # In a query, + arrives as a space.


Moment = Annotated[AwareDatetime, Field(ge=_FIRST, lt=_LAST), BeforeValidator(_iso)]


def seconds(moment: datetime) -> int:
    return int(moment.timestamp())


def local(time_s: int, point: Point) -> datetime:
    return datetime.fromtimestamp(time_s, point.tz)


def from_seconds(column: str) -> Any:
    """The field for a time that its table holds as seconds. It is given in UTC."""
    return Field(validation_alias=column)


async def _span_s(
    start: Annotated[Moment | None, Query(description="Only what begins then or later.")] = None,
    end: Annotated[Moment | None, Query(description="Only what begins before then.")] = None,
) -> tuple[int, int]:
    if start and end and end < start:
        raise InputError("end: it should not come before start")
    return seconds(start or _FIRST), seconds(end or _LAST)


Span = Annotated[tuple[int, int], Depends(_span_s)]
