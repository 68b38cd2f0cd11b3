"""What every route needs of a request: a transaction, and parameters that any database takes."""

from collections.abc import AsyncIterator, Iterator
from datetime import date
from typing import Annotated, TypeVar

from fastapi import Depends, HTTPException, Request
from pydantic import AfterValidator, Field
from sqlalchemy.orm import Session

from cloud_bridge import checks
from cloud_bridge.database.connection import Database
from cloud_bridge.fleet.enrolment import Enrolment
from firmware_py.end_use.classes import END_USES

# Fewer than the database's pool, or requests that hold a connection could wait for a thread
# while all threads wait for a connection.
REQUESTS_AT_ONCE = 8

Found = TypeVar("Found")


def _printable(text: str) -> str:
    if any(ord(letter) < 32 and letter not in "\t\r\n" for letter in text):
        raise ValueError("it holds a control character")
    text.encode()  # JSON can carry half a surrogate pair, which no database stores.
    return text.strip()


def _end_use(name: str) -> str:
    return checks.choice(name, "the end use", END_USES)


Text = Annotated[str, Field(max_length=500), AfterValidator(_printable)]
LongText = Annotated[str, Field(max_length=50_000), AfterValidator(_printable)]
Key = Annotated[int, Field(ge=1, lt=2**31)]
BigKey = Annotated[int, Field(ge=1, lt=2**63)]
EndUse = Annotated[str, Field(json_schema_extra={"enum": [*END_USES]}), AfterValidator(_end_use)]
Day = Annotated[date, Field(ge=date(1971, 1, 1), lt=date(2100, 1, 1))]
Days = Annotated[int, Field(ge=1, le=366)]


def database_of(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


def enrolment_of(request: Request) -> Enrolment:
    enrolment: Enrolment = request.app.state.enrolment()
    return enrolment


def found(thing: Found | None) -> Found:
    """What belongs to another gets the same answer as what does not exist."""
    if thing is None:
        raise HTTPException(404, "There is no such thing here, or it is not yours to see.")
    return thing


async def _turn(request: Request) -> AsyncIterator[None]:
    async with request.app.state.turns:
        yield


def _transaction(
    request: Request, _: Annotated[None, Depends(_turn, scope="function")]
) -> Iterator[Session]:
    database = database_of(request)
    with database.read() if request.method == "GET" else database.write() as session:
        yield session


# The scope makes the commit come before the response, which may then say "saved".
Transaction = Annotated[Session, Depends(_transaction, scope="function")]
