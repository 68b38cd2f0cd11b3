"""Spans of local time: the day, week or month around a date, and one typed into a form."""

import calendar
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal
from zoneinfo import ZoneInfo

from cloud_bridge import checks
from cloud_bridge.api.local_days import ONE_DAY
from cloud_bridge.portal.wording import long_day
from firmware_py.errors import InputError

Span = Literal["day", "week", "month"]


@dataclass(frozen=True)
class Period:
    span: Span
    days: list[date]

    @classmethod
    def around(cls, day: date, span: Span) -> "Period":
        first, length = {
            "day": (day, 1),
            "week": (day - day.weekday() * ONE_DAY, 7),
            "month": (day.replace(day=1), calendar.monthrange(day.year, day.month)[1]),
        }[span]
        return cls(span, [first + i * ONE_DAY for i in range(length)])

    @property
    def before(self) -> date:
        return self.days[0] - ONE_DAY

    @property
    def after(self) -> date:
        return self.days[-1] + ONE_DAY

    @property
    def title(self) -> str:
        first = self.days[0]
        week = f"Week of {first.day} {first:%B %Y}"
        return {"day": long_day(first), "week": week, "month": f"{first:%B %Y}"}[self.span]


def typed_span_s(start: datetime, end: datetime, tz: ZoneInfo) -> tuple[int, int]:
    """A time that the clock shows twice means the first. One that it skips is refused."""
    start_s, end_s = (int(typed.replace(tzinfo=tz).timestamp()) for typed in (start, end))
    if end <= start:
        raise InputError("the second time must be later than the first")
    checks.span(start_s, end_s)
    for typed, time_s in ((start, start_s), (end, end_s)):
        if datetime.fromtimestamp(time_s, tz).hour != typed.hour:
            raise InputError(f"there is no {typed:%H:%M} on that day, as the clocks go forward")
    return start_s, end_s
