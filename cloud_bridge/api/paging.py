"""Pages that follow a key, so that rows which arrive meanwhile make none repeat or go missing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Query, Request
from pydantic import BaseModel, Field
from sqlalchemy import BigInteger, ColumnElement, Select, literal, true
from sqlalchemy.orm import InstrumentedAttribute, Session

Item = TypeVar("Item")
Row = TypeVar("Row")

Limit = Annotated[int, Query(ge=1, le=1000, description="The most items that a page holds.")]


class Listing(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The path and query of the next page; null on the last.")


def next_page(request: Request, **changes: object) -> str:
    url = request.url.include_query_params(**changes)
    return f"{url.path}?{url.query}"


def named(column: InstrumentedAttribute[str], name: str | None) -> ColumnElement[bool]:
    """The filter by name that a list may be given."""
    return true() if name is None else column == name


@dataclass
class _Cursor:
    request: Request
    after: Annotated[int, Query(ge=0, lt=2**63, description="Only items with a greater id.")] = 0
    limit: Limit = 100

    def page(
        self,
        session: Session,
        query: Select[Row],
        key: InstrumentedAttribute[Any],
        show: Callable[[Row], Item],
    ) -> Listing[Item]:
        following = query.where(key > literal(self.after, BigInteger)).order_by(None).order_by(key)
        rows = session.scalars(following.limit(self.limit + 1)).all()
        page, more = rows[: self.limit], len(rows) > self.limit
        onward = next_page(self.request, after=getattr(page[-1], key.key)) if more else None
        return Listing(items=[show(row) for row in page], next=onward)


Cursor = Annotated[_Cursor, Depends()]
