"""Why input was refused, in plain words, and the way back to its form."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote, urlsplit

from fastapi import Request, Response
from starlette.types import Receive, Scope, Send

from cloud_bridge.portal.rendering import Notice

_CAUSES = {
    "missing": "it is needed",
    "extra_forbidden": "there is no such field",
    "string_too_long": "it may have at most {max_length:,} characters",
    "float_parsing": "it should be a number, such as 1500 or 2.5",
    "int_parsing": "it should be a whole number",
    "timezone_aware": "it needs an offset, such as Z or +01:00",
    "json_invalid": "it is not JSON",
}
_OF_THE_CONNECTION = ("type", "asgi", "http_version", "scheme", "client", "server", "headers")


def cause_of(fault: Mapping[str, Any]) -> str:
    """`fault` is one of pydantic's."""
    if isinstance(fault.get("input"), bytes):
        return "it should be sent with the header Content-Type: application/json"
    if plain := _CAUSES.get(fault["type"]):
        return plain.format(**fault.get("ctx", {}))
    message: str = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return message[:1].lower() + message[1:]


class FormAgain(Response):
    """The page that a refused form was on, with the reason and all that was typed.

    It is the answer itself: a redirect could carry only the 4 kB that fit in a cookie.
    """

    def __init__(self, request: Request, message: str, faulty: str = "") -> None:
        super().__init__()
        self._back = urlsplit(request.state.back)
        self._notice = Notice.of_refusal(request, message, faulty)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        page = {name: scope[name] for name in _OF_THE_CONNECTION} | {
            "method": "GET",
            "path": unquote(self._back.path),
            "query_string": self._back.query.encode(),
            "state": {"notice": self._notice},
        }
        await scope["app"](page, receive, send)
