"""Zones, their members and their storage."""

from fastapi import APIRouter
from pydantic import BaseModel
from sqlalchemy import select

from cloud_bridge.api import schemas
from cloud_bridge.api.callers import Caller, TheZone, only
from cloud_bridge.api.paging import Cursor, Listing
from cloud_bridge.api.requests import Moment, Transaction, seconds
from cloud_bridge.database.tables import Member, Zone
from cloud_bridge.zones import registry

router = APIRouter(prefix="/zones", dependencies=only("operator"))


class StorageLevel(BaseModel):
    """The water in all of a zone's tanks at a whole UTC hour."""

    time: Moment
    volume_ml: int


@router.get("")
def zones(session: Transaction, cursor: Cursor) -> Listing[schemas.Zone]:
    return cursor.page(session, select(Zone), Zone.id, schemas.Zone.model_validate)


@router.get("/{id}")
def zone(zone: TheZone) -> schemas.Zone:
    return schemas.Zone.model_validate(zone)


@router.get("/{id}/members")
def members(zone: TheZone, session: Transaction, cursor: Cursor) -> Listing[schemas.Member]:
    show = schemas.Member.model_validate
    return cursor.page(session, registry.members(zone), Member.meter_id, show)


@router.post("/{id}/storage", status_code=204)
def record_storage(
    zone: TheZone, user: Caller, session: Transaction, levels: list[StorageLevel]
) -> None:
    """For the zone's mass balance. A level replaces an earlier one of the same hour."""
    levels_ml = {seconds(level.time): level.volume_ml for level in levels}
    registry.record_storage(session, zone, levels_ml, user.name)
