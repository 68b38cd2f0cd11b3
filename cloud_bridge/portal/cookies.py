"""The portal's two cookies: who the browser is, and what the next page should say."""

from base64 import urlsafe_b64decode, urlsafe_b64encode

from fastapi import Request, Response
from pydantic import BaseModel

from cloud_bridge.accounts.logins import LOGIN_LIFETIME_S
from cloud_bridge.credentials import digest

_LOGIN, _FLASH = "metercast_login", "metercast_flash"
_MAX_FLASH_LETTERS = 600  # At four bytes each and in base64, they fit a cookie's 4 kB.


class Flash(BaseModel):
    """What a form that was accepted leaves for the next page to say."""

    text: str = ""
    doubtful: bool = False


def login_token(request: Request) -> str:
    """A browser has one before it logs in, too, so that the login form has a CSRF token."""
    return request.cookies.get(_name(request, _LOGIN), "")


def csrf_token(token: str) -> str:
    """Only who can read the cookie can work this out, and it does not give the cookie away."""
    return digest("csrf:" + token)


def set_login_token(request: Request, response: Response, token: str) -> None:
    _set(request, response, _LOGIN, token, LOGIN_LIFETIME_S if token else 0)


def read_flash(request: Request) -> Flash:
    try:
        return Flash.model_validate_json(urlsafe_b64decode(request.cookies[_name(request, _FLASH)]))
    except (KeyError, ValueError):
        return Flash()


def set_flash(request: Request, response: Response, flash: Flash) -> None:
    text = flash.text[:_MAX_FLASH_LETTERS] + "…" * (len(flash.text) > _MAX_FLASH_LETTERS)
    content = Flash(text=text, doubtful=flash.doubtful).model_dump_json().encode()
    _set(request, response, _FLASH, urlsafe_b64encode(content).decode(), 60)


def clear_flash(request: Request, response: Response) -> None:
    if _name(request, _FLASH) in request.cookies:
        _set(request, response, _FLASH, "", 0)


def is_local(request: Request) -> bool:
    """Plain HTTP within one machine: the only place where a cookie goes without Secure."""
    loopback = request.url.hostname in ("127.0.0.1", "localhost", "::1")
    return loopback and request.url.scheme == "http"


def _name(request: Request, name: str) -> str:
    """Browsers let no other host of the domain set a cookie with this prefix."""
    return name if is_local(request) else "__Host-" + name


def _set(request: Request, response: Response, name: str, value: str, lifetime_s: int) -> None:
    secure = not is_local(request)
    response.set_cookie(
        _name(request, name), value, lifetime_s, secure=secure, httponly=True, samesite="lax"
    )
