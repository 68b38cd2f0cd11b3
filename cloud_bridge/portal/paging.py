"""Long lists, a page at a time."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import Field
from sqlalchemy import ColumnElement, Select, or_, true
from sqlalchemy.orm import QueryableAttribute, Session

PAGE_ROWS = 25
PageNumber = Annotated[int, Field(ge=1, le=1_000_000)]


@dataclass(frozen=True)
class Page:
    rows: list[Any]
    number: int
    has_next: bool


def page_of(session: Session, query: Select[*tuple[Any, ...]], number: int) -> Page:
    """There is no count of pages, since counting is the one step that grows with the fleet."""
    result = session.execute(query.offset((number - 1) * PAGE_ROWS).limit(PAGE_ROWS + 1))
    rows = [row[0] if len(row) == 1 else row for row in result]
    return Page(rows[:PAGE_ROWS], number, len(rows) > PAGE_ROWS)


def matching(
    text: str, *columns: ColumnElement[str] | QueryableAttribute[Any]
) -> ColumnElement[bool]:
    """Whether some column holds `text`, in which % and _ stand for themselves."""
    return or_(*(c.icontains(text, autoescape=True) for c in columns)) if text else true()
