"""One request for a page: who asks, whether they may, and the two ways of answering."""

import hmac
import re
import time
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal
from urllib.parse import urlencode
from zoneinfo import ZoneInfo

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.accounts.logins import logged_in_user
from cloud_bridge.accounts.tables import User
from cloud_bridge.accounts.users import Role
from cloud_bridge.api.access import require
from cloud_bridge.api.requests import Transaction, database_of
from cloud_bridge.api.units import UNITS, Unit
from cloud_bridge.database.tables import Device
from cloud_bridge.portal import cookies
from cloud_bridge.portal.rendering import render


@dataclass
class _Visit:
    request: Request
    session: Session
    user: User
    now_s: int = field(default_factory=lambda: int(time.time()))

    @property
    def unit(self) -> Unit:
        return UNITS[self.user.unit]

    @property
    def tz(self) -> ZoneInfo:
        """For times that belong to no one meter or zone: the user's choice, or the fleet's."""
        first = select(Device.timezone).order_by(Device.id).limit(1)
        return ZoneInfo(self.user.timezone or self.session.scalar(first) or "UTC")

    def page(self, template: str, /, **context: Any) -> Response:
        context.update(tz=context.get("tz") or self.tz, now_s=self.now_s)
        return render(self.request, template, **{"unit": self.unit} | context)

    def done(self, notice: str, to: str = "") -> Response:
        return done(self.request, notice, to)

    def show_once(self, heading: str, secret: str, advice: str, onward: str) -> Response:
        """A secret is the answer to its form itself, so it is never in a cookie or an address."""
        shown = {"heading": heading, "secret": secret, "advice": advice, "onward": onward}
        return self.page("everyone/secret.html", **shown)


def done(request: Request, notice: str, to: str = "", doubtful: bool = False) -> Response:
    """Leads back to the page that the form was on, unless `to` names another."""
    response = RedirectResponse(to or request.state.back, 303)
    cookies.set_flash(request, response, cookies.Flash(text=notice, doubtful=doubtful))
    return response


def own_path(path: object) -> str:
    """`path` if it leads to a page of this portal, else the front page."""
    is_own = isinstance(path, str) and re.fullmatch(r"/(?!/)[!-\[\]-~]{0,2000}", path)
    return str(path) if is_own else "/"


async def check_form(request: Request) -> None:
    """Refuses a form that this portal did not serve, and notes what a refusal would need."""
    if request.method == "GET":
        return
    form, token = await request.form(max_files=1, max_fields=100), cookies.login_token(request)
    is_ours = hmac.compare_digest(
        str(form.get("csrf")).encode(), cookies.csrf_token(token).encode()
    )
    origin = request.headers.get("sec-fetch-site", "same-origin")
    if not token or not is_ours or origin not in ("same-origin", "none"):
        raise HTTPException(403, "That form is out of date. Load its page again and retry.")
    request.state.back = own_path(form.get("back"))
    request.state.typed = {
        name: value
        for name, value in form.items()
        if isinstance(value, str) and name not in ("csrf", "back") and "password" not in name
    }


def _user(request: Request) -> User:
    with database_of(request).read() as session:
        user = logged_in_user(session, cookies.login_token(request))
    if user is None:
        wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
        resumes = request.method == "GET" and wanted != "/"
        query = "?" + urlencode({"next": wanted}) if resumes else ""
        raise HTTPException(303, headers={"Location": "/login" + query})
    request.state.user = user
    return user


CurrentUser = Annotated[User, Depends(_user)]


def router_for(*roles: Role, prefix: str = "") -> APIRouter:
    """Every page but the login hangs on one of these, so none can forget its checks."""

    async def check_role(user: CurrentUser) -> None:
        require(user, *roles)

    return APIRouter(prefix=prefix, dependencies=[Depends(check_role), Depends(check_form)])


async def _visit(request: Request, user: CurrentUser, session: Transaction) -> _Visit:
    return _Visit(request, session, user)


Visit = Annotated[_Visit, Depends(_visit)]
Sure = Annotated[Literal["true"], Form()]  # The box to tick before what cannot be undone.
