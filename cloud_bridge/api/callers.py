"""Who calls the API. Only a token counts here, never a cookie, so no other site can call it."""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request, Response
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from pydantic import BaseModel, Field

from cloud_bridge.accounts.tables import User
from cloud_bridge.accounts.tokens import find_token
from cloud_bridge.accounts.users import Role
from cloud_bridge.api import access
from cloud_bridge.api.requests import Key, Transaction, database_of
from cloud_bridge.database.tables import Meter, Zone

_bearer = HTTPBearer(auto_error=False, description="A token from the portal's Account page.")


class Refusal(BaseModel):
    detail: str = Field(description="Why, in words that may change between releases.")


REFUSALS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Refusal, "description": "The request is refused, and nothing has changed."},
    "5XX": {"model": Refusal, "description": "The bridge or its database is at fault."},
}


def answers_in(media_type: str) -> dict[str, Any]:
    """The options of a route whose answer is text, though its refusals are JSON."""
    content = {media_type: {"schema": {"type": "string"}}}
    return {"response_class": Response, "responses": {200: {"content": content}}}


def _caller(
    request: Request, given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> User:
    with database_of(request).read() as session:
        token = find_token(session, given.credentials) if given else None
    if token is None:
        message = "Send a valid token in the header Authorization: Bearer TOKEN."
        raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})
    if request.method != "GET" and not token.may_write:
        raise HTTPException(403, "This token may only read.")
    return token.user


Caller = Annotated[User, Depends(_caller)]


def only(*roles: Role) -> list[Any]:
    """The `dependencies` of a route or a router that is open to these roles."""

    async def check_role(user: Caller) -> None:
        access.require(user, *roles)

    return [Depends(check_role)]


def _meter(user: Caller, session: Transaction, id: Key) -> Meter:
    return access.meter_for(session, user, id)


def _zone(user: Caller, session: Transaction, id: Key) -> Zone:
    return access.zone_for(session, user, id)


def _point(request: Request, user: Caller, session: Transaction, id: Key) -> Meter | Zone:
    return access.point_for(request, session, user, id)


TheMeter = Annotated[Meter, Depends(_meter)]
TheZone = Annotated[Zone, Depends(_zone)]
ThePoint = Annotated[Meter | Zone, Depends(_point)]
