"""What holds for every request and response, whatever the route."""

from fastapi import HTTPException
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY_BYTES = 100_000
MAX_UPLOAD_BYTES = 50_000_000
_UPLOADS = ("/history/upload", "/weather/upload", "/storage/upload")

SAFETY_HEADERS = {
    # The pages have no scripts at all.
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self';"
    " form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guards:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            receive, send = _limited(scope, receive), _with_headers(scope, send)
        await self._app(scope, receive, send)


def _limited(scope: Scope, receive: Receive) -> Receive:
    limit = MAX_UPLOAD_BYTES if scope["path"].endswith(_UPLOADS) else MAX_BODY_BYTES
    size = f"{limit // 10**6} MB" if limit >= 10**6 else f"{limit // 1000} kB"
    declared, received = Headers(scope=scope).get("content-length", ""), 0

    async def receive_within_limit() -> Message:
        nonlocal received
        if not declared.isdecimal() or int(declared) <= limit:
            message = await receive()
            received += len(message.get("body", b""))
            if received <= limit:
                return message
        raise HTTPException(413, f"That is more than the limit of {size}. Nothing was stored.")

    return receive_within_limit


def _with_headers(scope: Scope, send: Send) -> Send:
    async def send_with_headers(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            headers.update(SAFETY_HEADERS)
            is_asset = scope["path"].startswith("/static/")
            headers["Cache-Control"] = "max-age=3600" if is_asset else "no-store"
            if scope["scheme"] == "https":
                headers["Strict-Transport-Security"] = "max-age=31536000"
        await send(message)

    return send_with_headers
