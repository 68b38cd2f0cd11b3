"""Refusals and faults: JSON for programs, and for people a page that says what to do."""

import logging
from collections.abc import Mapping

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from sqlalchemy.exc import IntegrityError, OperationalError
from starlette.exceptions import HTTPException

from cloud_bridge.portal.guards import SAFETY_HEADERS
from cloud_bridge.portal.refusals import FormAgain, cause_of
from cloud_bridge.portal.rendering import render
from cloud_bridge.portal.wording import sentence, words
from firmware_py.errors import InputError

log = logging.getLogger(__name__)

_TITLES = {
    403: "That is not allowed",
    404: "Page not found",
    405: "Page not found",
    413: "That is too large",
    500: "Something went wrong",
    503: "Please try again",
}
_NO_SUCH_PAGE = "The address may be mistyped, or what was here has been removed."


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    def refused(request: Request, error: HTTPException) -> Response:
        if error.status_code == 303:
            return Response(status_code=303, headers=error.headers)
        return _answer(request, error.status_code, error.detail, error.headers)

    @app.exception_handler(InputError)
    def bad_input(request: Request, error: InputError) -> Response:
        return _back_to_form(request, sentence(str(error)))

    @app.exception_handler(RequestValidationError)
    def malformed(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        place, *steps = first["loc"]
        if place == "path":
            return _answer(request, 404, _NO_SUCH_PAGE)
        is_whole = not steps or first["type"] == "json_invalid"  # Whose step is a position.
        name, cause = place if is_whole else ".".join(map(str, steps)), cause_of(first)
        if _is_program(request):
            return _answer(request, 422, f"{name}: {cause}.")
        name = name.partition(".")[0]
        text = "Tick the box to confirm." if name == "sure" else f"{words(name)}: {cause}."
        return _back_to_form(request, text, name)

    @app.exception_handler(IntegrityError)
    def raced(request: Request, error: IntegrityError) -> Response:
        log.warning("%s clashed with another change: %s", request.url.path, error.orig)
        return _answer(request, 409, "Someone changed this at the same moment. Look and try again.")

    @app.exception_handler(OperationalError)
    def unavailable(request: Request, error: OperationalError) -> Response:
        log.error("the database did not answer: %s", error.orig)
        return _answer(request, 503, "The database did not answer. Try again in a minute.")

    @app.exception_handler(Exception)
    def fault(request: Request, _: Exception) -> Response:
        response = _answer(request, 500, "The fault is ours, and it has been logged.")
        response.headers.update(SAFETY_HEADERS)  # This handler runs outside the guards.
        return response


def _is_program(request: Request) -> bool:
    return request.url.path.startswith(("/api/", "/metrics", "/healthz"))


def _back_to_form(request: Request, message: str, faulty: str = "") -> Response:
    is_form = hasattr(request.state, "back")
    return FormAgain(request, message, faulty) if is_form else _answer(request, 422, message)


def _answer(
    request: Request, status: int, message: str, headers: Mapping[str, str] | None = None
) -> Response:
    if _is_program(request):
        return JSONResponse({"detail": message}, status, headers)
    title = _TITLES.get(status, "That did not work")
    message = _NO_SUCH_PAGE if status in (404, 405) else message
    was_form = request.method == "POST" and status in (403, 409, 413, 500, 503)
    return render(
        request, "everyone/error.html", status, heading=title, message=message, was_form=was_form
    )
