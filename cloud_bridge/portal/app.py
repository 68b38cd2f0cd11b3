"""The portal's routes."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, Cookie, Depends, FastAPI, Form, HTTPException, Request, Response
from fastapi import Path as PathParameter
from fastapi.responses import RedirectResponse
from fastapi.staticfiles import StaticFiles
from fastapi.templating import Jinja2Templates
from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.accounts import users
from cloud_bridge.accounts.tables import User
from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import Meter
from cloud_bridge.portal.meter_page import meter_page

_HERE = Path(__file__).parent
_COOKIE = "metercast_login"

pages = APIRouter(include_in_schema=False)
templates = Jinja2Templates(_HERE / "templates")
templates.env.filters["litres"] = lambda volume_ml: f"{volume_ml / 1000:,.0f}"


def create_app(database: Database) -> FastAPI:
    app = FastAPI(title="metercast", docs_url=None, redoc_url=None)
    app.state.database = database
    app.mount("/static", StaticFiles(directory=_HERE / "static"))
    app.include_router(pages)

    @app.get("/healthz")
    def health(session: Reading) -> dict[str, str]:
        session.execute(select(1))
        return {"status": "ok"}

    return app


def _reading(request: Request) -> Iterator[Session]:
    with request.app.state.database.read() as session:
        yield session


Reading = Annotated[Session, Depends(_reading)]
Token = Annotated[str, Cookie(alias=_COOKIE)]


def _user(session: Reading, token: Token = "") -> User:
    user = users.logged_in_user(session, token)
    if user is None:
        raise HTTPException(303, headers={"Location": "/login"})
    return user


CurrentUser = Annotated[User, Depends(_user)]


@pages.get("/login")
def login_form(request: Request) -> Response:
    return templates.TemplateResponse(request, "login.html")


@pages.post("/login")
def log_in(
    request: Request,
    session: Reading,
    name: Annotated[str, Form()],
    password: Annotated[str, Form()],
) -> Response:
    user = users.authenticate(session, name, password)
    if user is None:
        return templates.TemplateResponse(request, "login.html", {"refused": name}, 401)
    with request.app.state.database.write() as writing:
        token = users.log_in(writing, user)
    response = RedirectResponse("/", 303)
    secure = request.url.scheme == "https"
    response.set_cookie(_COOKIE, token, users.LOGIN_LIFETIME_S, secure=secure, httponly=True)
    return response


@pages.post("/logout")
def log_out(request: Request, token: Token = "") -> Response:
    with request.app.state.database.write() as session:
        users.log_out(session, token)
    response = RedirectResponse("/login", 303)
    response.delete_cookie(_COOKIE)
    return response


@pages.get("/")
def meters(request: Request, session: Reading, user: CurrentUser) -> Response:
    visible = session.scalars(users.visible_meters(user)).all()
    if len(visible) == 1:
        return RedirectResponse(f"/meters/{visible[0].id}", 303)
    return templates.TemplateResponse(request, "meters.html", {"user": user, "meters": visible})


@pages.get("/meters/{meter_id}")
def meter(
    request: Request,
    session: Reading,
    user: CurrentUser,
    meter_id: Annotated[int, PathParameter(ge=1, lt=2**31)],
) -> Response:
    found = session.scalar(users.visible_meters(user).where(Meter.id == meter_id))
    if found is None:
        raise HTTPException(404)
    context = {"user": user, "meter": found, "page": meter_page(session, found)}
    return templates.TemplateResponse(request, "meter.html", context)
