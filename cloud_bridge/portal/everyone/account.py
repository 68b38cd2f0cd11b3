"""A user's own settings, password and API tokens."""

from typing import Annotated

from fastapi import Form, Request, Response

from cloud_bridge import checks
from cloud_bridge.accounts import logins, passwords, tokens, users
from cloud_bridge.accounts.tables import User
from cloud_bridge.api.requests import Text, database_of
from cloud_bridge.api.units import UNITS, UnitName
from cloud_bridge.portal import cookies
from cloud_bridge.portal.everyone.login import address_of
from cloud_bridge.portal.visit import CurrentUser, Visit, done, router_for
from firmware_py.errors import InputError

router = router_for(*users.ROLES, prefix="/account")


@router.get("")
def account(visit: Visit) -> Response:
    return visit.page(
        "everyone/account.html",
        units=[(name, unit.name) for name, unit in UNITS.items()],
        tokens=tokens.tokens_of(visit.session, visit.user),
        min_length=passwords.MIN_LENGTH,
    )


@router.post("/display")
def set_display(
    visit: Visit, unit: Annotated[UnitName, Form()], timezone: Annotated[Text, Form()] = ""
) -> Response:
    user = visit.session.get_one(User, visit.user.id)
    user.unit, user.timezone = unit, checks.timezone(timezone) if timezone else None
    return visit.done(f"Saved. Volumes are in {UNITS[unit].name}.")


@router.post("/password")
def change_password(
    request: Request,
    user: CurrentUser,
    password: Annotated[str, Form()],
    new_password: Annotated[str, Form()],
    new_password_again: Annotated[str, Form()],
) -> Response:
    database = database_of(request)
    if new_password != new_password_again:
        raise InputError("the two new passwords differ")
    if not logins.authenticate(database, user.name, password, address_of(request)):
        raise InputError("the current password is wrong")
    with database.write() as session:
        users.set_password(session, user, new_password)
        token = logins.log_in(session, user)
    response = done(request, "Your password is changed, and every other browser is logged out.")
    cookies.set_login_token(request, response, token)
    return response


@router.post("/tokens")
def issue_token(
    visit: Visit, label: Annotated[Text, Form()], may_write: Annotated[bool, Form()] = False
) -> Response:
    token = tokens.issue_token(visit.session, visit.user, label, may_write, visit.user.name)
    advice = "Send it with each request, in the header “Authorization: Bearer TOKEN”."
    return visit.show_once(f"The token {label}", token, advice, "/account")


@router.post("/tokens/revoke")
def revoke_token(visit: Visit, label: Annotated[Text, Form()]) -> Response:
    tokens.revoke_token(visit.session, visit.user, label, visit.user.name)
    return visit.done(f"The token {label} no longer works.")
