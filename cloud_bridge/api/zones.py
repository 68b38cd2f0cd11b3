"""Zones, their members and their storage."""

from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field
from sqlalchemy import select

from cloud_bridge.api.access import meters_with_ids
from cloud_bridge.api.callers import Caller, TheZone, only
from cloud_bridge.api.moments import Moment, seconds
from cloud_bridge.api.paging import Cursor, Listing, named
from cloud_bridge.api.requests import Key, Text, Transaction
from cloud_bridge.database import tables
from cloud_bridge.zones import registry
from cloud_bridge.zones.registry import ZoneSettings

router = APIRouter(prefix="/zones", dependencies=only("operator"))


class NewZone(BaseModel, extra="forbid"):
    name: Text
    timezone: Text
    area: Text = ZoneSettings.area
    capacity_ml_per_h: int | None = None


class Zone(BaseModel, from_attributes=True):
    id: int
    name: str
    timezone: str
    area: str
    capacity_ml_per_h: int | None


class Member(BaseModel, from_attributes=True):
    meter_id: int
    sign: int = Field(description="1 for a customer or an inflow, -1 for an outflow.")


class MemberChange(BaseModel, extra="forbid"):
    meter_id: Key
    sign: Literal[1, -1, 0] = Field(description="As a member's; 0 takes the meter out.")


class StorageLevel(BaseModel, extra="forbid"):
    """The water in all of a zone's tanks at a whole UTC hour."""

    time: Moment
    volume_ml: int


@router.get("")
def list_zones(session: Transaction, cursor: Cursor, name: Text | None = None) -> Listing[Zone]:
    query = select(tables.Zone).where(named(tables.Zone.name, name))
    return cursor.page(session, query, tables.Zone.id, Zone.model_validate)


@router.post("", status_code=201)
def add_zone(user: Caller, session: Transaction, new: NewZone) -> Zone:
    settings = ZoneSettings(**new.model_dump())
    return Zone.model_validate(registry.create_zone(session, settings, user.name))


@router.get("/{id}")
def get_zone(zone: TheZone) -> Zone:
    return Zone.model_validate(zone)


@router.get("/{id}/members")
def list_members(zone: TheZone, session: Transaction, cursor: Cursor) -> Listing[Member]:
    key = tables.Member.meter_id
    return cursor.page(session, registry.members(zone), key, Member.model_validate)


@router.post("/{id}/members", status_code=204)
def change_members(
    zone: TheZone, user: Caller, session: Transaction, changes: list[MemberChange]
) -> None:
    """Members that are not named stay."""
    signs = {change.meter_id: change.sign for change in changes}
    if meters := meters_with_ids(session, signs):
        registry.set_members(session, zone, {meter: signs[meter.id] for meter in meters}, user.name)


@router.post("/{id}/storage", status_code=204)
def record_storage(
    zone: TheZone, user: Caller, session: Transaction, levels: list[StorageLevel]
) -> None:
    """For the zone's mass balance. A level replaces an earlier one of the same hour."""
    levels_ml = {seconds(level.time): level.volume_ml for level in levels}
    registry.record_storage(session, zone, levels_ml, user.name)
