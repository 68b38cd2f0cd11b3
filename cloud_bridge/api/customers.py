"""Customers' accounts, for a billing system to keep in step. No token can reach staff."""

from typing import Annotated

from fastapi import APIRouter, Depends
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.accounts import users
from cloud_bridge.accounts.tables import Ownership, User, folded
from cloud_bridge.api.access import meters_with_ids
from cloud_bridge.api.callers import Caller, only
from cloud_bridge.api.paging import Cursor, Listing, named
from cloud_bridge.api.requests import Key, Text, Transaction, found

router = APIRouter(prefix="/customers", dependencies=only("operator"))

_CUSTOMERS = select(User).filter_by(role="customer")


class NewCustomer(BaseModel, extra="forbid"):
    name: Text = Field(description="To log in with.")
    meter_ids: list[Key] = []


class CustomerChange(BaseModel, extra="forbid"):
    meter_ids: list[Key] = Field(description="All of their meters, in place of those before.")


class Customer(BaseModel):
    id: int
    name: str
    meter_ids: list[int]


class AddedCustomer(Customer):
    password: str = Field(description="It cannot be shown again.")


def _shown(session: Session, customer: User) -> Customer:
    theirs = session.scalars(select(Ownership.meter_id).filter_by(user_id=customer.id))
    return Customer(id=customer.id, name=customer.name, meter_ids=sorted(theirs))


def _customer(session: Transaction, id: Key) -> User:
    return found(session.scalar(_CUSTOMERS.filter_by(id=id)))


TheCustomer = Annotated[User, Depends(_customer)]


@router.get("")
def list_customers(
    session: Transaction, cursor: Cursor, name: Text | None = None
) -> Listing[Customer]:
    query = _CUSTOMERS.where(named(User.folded_name, name and folded(name)))
    return cursor.page(session, query, User.id, lambda customer: _shown(session, customer))


@router.post("", status_code=201)
def add_customer(user: Caller, session: Transaction, new: NewCustomer) -> AddedCustomer:
    """They will see all that is stored of their meters, so delete a former occupant's first."""
    meters = meters_with_ids(session, new.meter_ids)
    password = users.add_user(session, new.name, "customer", meters, user.name)
    added = _shown(session, users.user_named(session, new.name))
    return AddedCustomer(**added.model_dump(), password=password)


@router.get("/{id}")
def get_customer(session: Transaction, customer: TheCustomer) -> Customer:
    return _shown(session, customer)


@router.patch("/{id}")
def change_customer(
    user: Caller, session: Transaction, customer: TheCustomer, change: CustomerChange
) -> Customer:
    meters = meters_with_ids(session, change.meter_ids)
    users.set_access(session, customer, "customer", meters, user.name)
    return _shown(session, customer)


@router.delete("/{id}", status_code=204)
def remove_customer(user: Caller, session: Transaction, customer: TheCustomer) -> None:
    """The data of their meters stay."""
    users.remove_user(session, customer, user.name)
