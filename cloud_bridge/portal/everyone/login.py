"""Logging in and out."""

from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from fastapi.responses import RedirectResponse

from cloud_bridge.accounts import logins
from cloud_bridge.api.requests import Text, database_of
from cloud_bridge.credentials import new_secret
from cloud_bridge.portal import cookies
from cloud_bridge.portal.rendering import Notice, render
from cloud_bridge.portal.visit import check_form, done, own_path
from cloud_bridge.portal.wording import sentence

router = APIRouter(dependencies=[Depends(check_form)])


@router.get("/login")
def login_page(request: Request, next: str = "/") -> Response:
    token = cookies.login_token(request) or new_secret()
    response = _form(request, 200, next, csrf=cookies.csrf_token(token))
    cookies.set_login_token(request, response, token)
    return response


@router.post("/login")
def log_in(
    request: Request,
    name: Annotated[Text, Form()],
    password: Annotated[str, Form()],
    next: Annotated[str, Form()] = "/",
) -> Response:
    database = database_of(request)
    try:
        user = logins.authenticate(database, name, password, address_of(request))
    except logins.Throttled as error:
        response = _refusal(request, 429, next, sentence(str(error)))
        response.headers["Retry-After"] = str(logins.THROTTLE_S)
        return response
    if user is None:
        return _refusal(request, 401, next, "The name or the password is wrong.")
    with database.write() as session:
        logins.log_out(session, cookies.login_token(request))
        token = logins.log_in(session, user)
    response = RedirectResponse(own_path(next), 303)
    cookies.set_login_token(request, response, token)
    return response


@router.post("/logout")
def log_out(request: Request) -> Response:
    with database_of(request).write() as session:
        logins.log_out(session, cookies.login_token(request))
    response = done(request, "You are logged out.", "/login")
    cookies.set_login_token(request, response, "")
    return response


def address_of(request: Request) -> str:
    return request.client.host if request.client else ""


def _refusal(request: Request, status: int, next: str, text: str) -> Response:
    return _form(request, status, next, notice=Notice.of_refusal(request, text))


def _form(request: Request, status: int, next: str, **context: object) -> Response:
    is_exposed = request.url.scheme == "http" and not cookies.is_local(request)
    context.update(next=own_path(next), is_exposed=is_exposed)
    return render(request, "everyone/login.html", status, **context)
