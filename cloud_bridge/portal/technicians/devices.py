"""Enrolling devices, and seeing how they are."""

from dataclasses import dataclass
from typing import Annotated
from zoneinfo import ZoneInfo

from fastapi import Depends, Form, Response
from sqlalchemy import func, or_, select

from cloud_bridge.api.access import STAFF
from cloud_bridge.api.requests import Key, Text, enrolment_of, found
from cloud_bridge.database.tables import Device, Meter, MeterStatus, Reject
from cloud_bridge.defaults import DEFAULT
from cloud_bridge.fleet import devices
from cloud_bridge.fleet.health import SILENT_AFTER_S, condition
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.visit import Sure, Visit, router_for

router = router_for(*STAFF, prefix="/devices")

# Beyond these a technician should look at a device.
_LIMITS = {"clock_offset_s": 60, "queued": 1000}


@dataclass
class _Placement:
    timezone: Annotated[Text, Form()]
    group: Annotated[Text, Form()]
    area: Annotated[Text, Form()]
    canary: Annotated[bool, Form()] = False


def _device(visit: Visit, device_id: Key) -> Device:
    return found(visit.session.get(Device, device_id))


Placement = Annotated[_Placement, Depends()]
TheDevice = Annotated[Device, Depends(_device)]


@router.get("")
def device_list(visit: Visit, q: Text = "", show: Text = "", page: PageNumber = 1) -> Response:
    troubled = ~Device.is_revoked & or_(
        func.coalesce(Device.last_seen_s, 0) < visit.now_s - SILENT_AFTER_S,
        Device.health_s.is_not(None) & ~Device.online,
        func.abs(Device.clock_offset_s) > _LIMITS["clock_offset_s"],
        Device.queued > _LIMITS["queued"],
    )
    query = select(Device).where(matching(q, Device.name, Device.group, Device.area))
    query = query.where(troubled) if show == "troubled" else query
    counts = visit.session.execute(select(func.count(Device.id), func.count().filter(troubled)))
    return visit.page(
        "technicians/devices.html",
        devices=page_of(visit.session, query.order_by(Device.name), page),
        counts=counts.one(),
        condition=condition,
        limits=_LIMITS,
    )


@router.get("/new")
def new_device(visit: Visit) -> Response:
    usual = _Placement(visit.tz.key, DEFAULT, DEFAULT)
    return visit.page("technicians/new_device.html", device=usual)


@router.post("")
def enrol(visit: Visit, name: Annotated[Text, Form()], placement: Placement) -> Response:
    password = devices.enrol(visit.session, name, **vars(placement), actor=visit.user.name)
    return _hand_over(visit, devices.device_named(visit.session, name), password)


@router.get("/{device_id}")
def device_page(visit: Visit, device: TheDevice, page: PageNumber = 1) -> Response:
    meters = select(Meter, MeterStatus).outerjoin(MeterStatus).where(Meter.device_id == device.id)
    rejects = select(Reject).filter_by(device=device.name).order_by(Reject.id.desc())
    return visit.page(
        "technicians/device.html",
        tz=ZoneInfo(device.timezone),
        device=device,
        condition=condition,
        limits=_LIMITS,
        meters=page_of(visit.session, meters.order_by(Meter.name), page),
        rejects=visit.session.scalars(rejects.limit(5)).all(),
    )


@router.post("/{device_id}")
def change_device(visit: Visit, device: TheDevice, placement: Placement) -> Response:
    devices.change_device(visit.session, device, **vars(placement), actor=visit.user.name)
    return visit.done("Saved.")


@router.post("/{device_id}/password")
def renew_password(visit: Visit, device: TheDevice, sure: Sure) -> Response:
    return _hand_over(visit, device, devices.renew_password(visit.session, device, visit.user.name))


@router.post("/{device_id}/revoke")
def revoke(visit: Visit, device: TheDevice, sure: Sure) -> Response:
    devices.revoke(visit.session, device, visit.user.name)
    return visit.done(f"{device.name} is revoked.")


def _hand_over(visit: Visit, device: Device, password: str) -> Response:
    enrolment = enrolment_of(visit.request)
    text = enrolment.configuration(device, password)
    advice = "Put this at the top of the gateway's configuration file, and add its meters below."
    if enrolment.tls:
        advice += " Mosquitto learns the password when “metercast bridge mosquitto” next runs."
    return visit.show_once(
        f"The configuration of {device.name}", text, advice, f"/devices/{device.id}"
    )
