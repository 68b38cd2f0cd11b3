"""Managing who may log in."""

from typing import Annotated

from fastapi import Depends, Form, Response
from sqlalchemy import func, select

from cloud_bridge.accounts import tokens, users
from cloud_bridge.accounts.tables import Ownership, User
from cloud_bridge.api.requests import Key, LongText, Text, found
from cloud_bridge.database.tables import Meter
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.points import meters_at
from cloud_bridge.portal.visit import Sure, Visit, router_for
from firmware_py.errors import InputError

router = router_for("operator", prefix="/users")


def _person(visit: Visit, user_id: Key) -> User:
    return found(visit.session.get(User, user_id))


def _someone_else(visit: Visit, person: Annotated[User, Depends(_person)]) -> User:
    if person.id == visit.user.id:
        raise InputError("only another operator can do that to your account")
    return person


Person = Annotated[User, Depends(_person)]
SomeoneElse = Annotated[User, Depends(_someone_else)]


@router.get("")
def user_list(visit: Visit, q: Text = "", page: PageNumber = 1) -> Response:
    meters = select(func.count()).where(Ownership.user_id == User.id).scalar_subquery()
    query = select(User, meters).where(matching(q, User.name)).order_by(User.name)
    listed = page_of(visit.session, query, page)
    return visit.page("operators/users.html", people=listed, roles=users.ROLES)


@router.post("")
def add_user(
    visit: Visit,
    name: Annotated[Text, Form()],
    role: Annotated[users.Role, Form()],
    meters: Annotated[LongText, Form()] = "",
) -> Response:
    password = users.add_user(visit.session, name, role, meters_at(visit, meters), visit.user.name)
    return _hand_over(visit, name, password)


@router.get("/{user_id}")
def user_page(visit: Visit, person: Person) -> Response:
    own = visit.session.scalars(select(Meter).join(Ownership).filter_by(user_id=person.id))
    return visit.page(
        "operators/user.html",
        person=person,
        paths=sorted(meter.path for meter in own),
        tokens=tokens.tokens_of(visit.session, person),
        roles=users.ROLES,
    )


@router.post("/{user_id}/access")
def set_access(
    visit: Visit,
    person: SomeoneElse,
    role: Annotated[users.Role, Form()],
    meters: Annotated[LongText, Form()] = "",
) -> Response:
    users.set_access(visit.session, person, role, meters_at(visit, meters), visit.user.name)
    return visit.done("Saved.")


@router.post("/{user_id}/password")
def reset_password(visit: Visit, person: SomeoneElse) -> Response:
    password = users.reset_password(visit.session, person, visit.user.name)
    return _hand_over(visit, person.name, password)


@router.post("/{user_id}/remove")
def remove_user(visit: Visit, person: SomeoneElse, sure: Sure) -> Response:
    users.remove_user(visit.session, person, visit.user.name)
    return visit.done(f"{person.name} is removed.", "/users")


def _hand_over(visit: Visit, name: str, password: str) -> Response:
    advice = "Pass it on in private. They can change it under Account."
    return visit.show_once(f"The password of {name}", password, advice, "/users")
