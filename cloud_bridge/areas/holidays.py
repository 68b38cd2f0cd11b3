"""An area's holidays, which forecasts treat as Sundays."""

from collections.abc import Mapping
from datetime import date

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session

from cloud_bridge import checks
from cloud_bridge.database.statements import upsert
from cloud_bridge.database.tables import Area, Device, Holiday
from cloud_bridge.fleet.deliveries import CALENDAR, meter_ids, owe
from cloud_bridge.operations import audit
from firmware_py.errors import InputError


def holidays(area: Area) -> Select[Holiday]:
    return select(Holiday).filter_by(area=area.name).order_by(Holiday.day)


def add_holidays(session: Session, area: Area, names: Mapping[date, str], actor: str) -> None:
    if not names or not all(1970 <= day.year <= 2105 for day in names):
        raise InputError("give at least one holiday, each between 1970 and 2105")
    rows = [
        {"area": area.name, "day": day, "name": checks.line(name, "a holiday's name", 100)}
        for day, name in sorted(names.items())
    ]
    upsert(session, Holiday, rows)
    first = f"{rows[0]['day']} {rows[0]['name']}"
    detail = first if len(rows) == 1 else f"{len(rows)} days, {min(names)} to {max(names)}"
    _note(session, area, "added holidays", detail, actor)


def remove_holiday(session: Session, area: Area, day: date, actor: str) -> None:
    session.execute(delete(Holiday).filter_by(area=area.name, day=day))
    _note(session, area, "removed a holiday", str(day), actor)


def _note(session: Session, area: Area, action: str, detail: str, actor: str) -> None:
    owe(session, CALENDAR, meter_ids(Device.area == area.name))
    audit.record(session, actor, action, area.name, detail)
