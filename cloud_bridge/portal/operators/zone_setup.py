"""Adding a zone, its settings and its members."""

from typing import Annotated, Any

from fastapi import Depends, Form, Request, Response
from sqlalchemy.orm import contains_eager

from cloud_bridge.api.access import zone_for
from cloud_bridge.api.requests import Key, LongText, Text, database_of
from cloud_bridge.api.units import Amount
from cloud_bridge.database.tables import Device, Member, Meter
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.points import ZONE, TheZone, meters_at, point_page
from cloud_bridge.portal.uploads import Upload
from cloud_bridge.portal.visit import CurrentUser, Sure, Visit, router_for
from cloud_bridge.portal.wording import count
from cloud_bridge.zones import registry
from cloud_bridge.zones.registry import ZoneSettings
from models_export.methods.catalogue import METHODS
from models_export.reading.levels import read_levels

router = router_for("operator")


def _form(visit: Visit, settings: ZoneSettings) -> dict[str, Any]:
    return {"settings": settings, "unit": visit.unit.bulk, "methods": [(m, m) for m in METHODS]}


def _typed_settings(
    visit: Visit,
    name: Annotated[Text, Form()],
    timezone: Annotated[Text, Form()],
    area: Annotated[Text, Form()],
    method: Annotated[Text, Form()],
    schedule: Annotated[Text, Form()],
    dead_band: Annotated[Amount, Form()],
    capacity: Annotated[Amount | None, Form()] = None,
) -> ZoneSettings:
    capacity_ml = None if capacity is None else visit.unit.bulk.to_ml(capacity)
    return ZoneSettings(name, timezone, area, capacity_ml, method, schedule, dead_band)


TypedSettings = Annotated[ZoneSettings, Depends(_typed_settings)]


@router.get("/zones/new")
def new_zone(visit: Visit) -> Response:
    return visit.page("operators/new_zone.html", **_form(visit, ZoneSettings("", visit.tz.key)))


@router.post("/zones")
def create_zone(visit: Visit, settings: TypedSettings) -> Response:
    zone = registry.create_zone(visit.session, settings, visit.user.name)
    return visit.done("The zone is added. Now give it meters.", f"/zones/{zone.id}/setup")


@router.get(ZONE + "/setup")
def setup(visit: Visit, zone: TheZone, q: Text = "", page: PageNumber = 1) -> Response:
    query = registry.members(zone).join(Member.meter).join(Meter.device)
    query = query.options(contains_eager(Member.meter).contains_eager(Meter.device))
    members = page_of(visit.session, query.where(matching(q, Device.name + "/" + Meter.name)), page)
    form = _form(visit, ZoneSettings.of(zone))
    return point_page(visit, zone, "operators/zone_setup.html", members=members, **form)


@router.post(ZONE + "/setup")
def change_zone(visit: Visit, zone: TheZone, settings: TypedSettings) -> Response:
    registry.change_zone(visit.session, zone, settings, visit.user.name)
    return visit.done("Saved.")


@router.post(ZONE + "/members")
def set_members(
    visit: Visit, zone: TheZone, meters: Annotated[LongText, Form()], sign: Annotated[int, Form()]
) -> Response:
    signs = dict.fromkeys(meters_at(visit, meters), sign)
    registry.set_members(visit.session, zone, signs, visit.user.name)
    change = f"{'Added' if sign else 'Took out'} {count(len(signs), 'meter')}"
    return visit.done(f"{change}. The zone's history is being summed again.")


@router.post(ZONE + "/storage/upload")
def upload_storage(request: Request, user: CurrentUser, point_id: Key, upload: Upload) -> Response:
    database = database_of(request)
    with database.read() as session:
        timezone = zone_for(session, user, point_id).timezone
    levels_ml = upload.read(read_levels, tz=timezone)
    with database.write() as session:
        registry.record_storage(session, zone_for(session, user, point_id), levels_ml, user.name)
    return upload.imported(request, count(len(levels_ml), "level"))


@router.post(ZONE + "/delete")
def delete_zone(visit: Visit, zone: TheZone, sure: Sure) -> Response:
    registry.delete_zone(visit.session, zone, visit.user.name)
    return visit.done(f"The zone {zone.name} is deleted.", "/zones")
