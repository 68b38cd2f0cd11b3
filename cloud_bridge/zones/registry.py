"""Making and changing zones."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from sqlalchemy import Select, delete, select
from sqlalchemy.orm import Session

from cloud_bridge import checks
from cloud_bridge.areas.registry import ensure_area
from cloud_bridge.database.statements import upsert
from cloud_bridge.database.tables import Member, Meter, StorageLevel, Zone
from cloud_bridge.defaults import DEFAULT
from cloud_bridge.jobs import queue
from cloud_bridge.operations import audit
from firmware_py.errors import InputError
from firmware_py.local_time import HOUR_S
from firmware_py.wire.fields import MAX_TIME_S
from models_export.methods import catalogue


@dataclass(frozen=True)
class ZoneSettings:
    name: str
    timezone: str
    area: str = DEFAULT
    capacity_ml_per_h: int | None = None
    method: str = catalogue.DEFAULT
    schedule: str = "hourly"
    deadband_percent: float = 15.0

    @classmethod
    def of(cls, zone: Zone) -> "ZoneSettings":
        return cls(**{name: getattr(zone, name) for name in cls.__dataclass_fields__})


def create_zone(session: Session, settings: ZoneSettings, actor: str) -> Zone:
    zone = Zone(**_checked(session, settings, None))
    session.add(zone)
    session.flush()
    audit.record(session, actor, "created a zone", zone)
    return zone


def change_zone(session: Session, zone: Zone, settings: ZoneSettings, actor: str) -> None:
    changes = []
    for name, value in _checked(session, settings, zone).items():
        if value != getattr(zone, name):
            changes.append(f"{name} from {getattr(zone, name)} to {value}")
            setattr(zone, name, value)
    if changes:
        audit.record(session, actor, "changed a zone", zone, ", ".join(changes))
        refresh(session, zone)


def delete_zone(session: Session, zone: Zone, actor: str) -> None:
    audit.record(session, actor, "deleted a zone", zone.name)
    session.delete(zone)


def set_members(session: Session, zone: Zone, signs: Mapping[Meter, int], actor: str) -> None:
    """1 adds a customer or an inflow, -1 an outflow, and 0 takes a meter out. Others stay."""
    if not set(signs.values()) <= {1, -1, 0}:
        raise InputError("a member's sign must be 1 or -1, or 0 to take it out")
    rows = [{"zone_id": zone.id, "meter_id": m.id, "sign": sign} for m, sign in signs.items()]
    upsert(session, Member, rows)
    session.execute(delete(Member).filter_by(zone_id=zone.id, sign=0))
    words = {1: "added", -1: "subtracted", 0: "took out"}
    changes = [f"{words[sign]} {meter.path}" for meter, sign in signs.items()]
    audit.record(session, actor, "changed a zone's members", zone, audit.name_some(changes))
    note_stale(session, zone, 0)


def record_storage(session: Session, zone: Zone, levels_ml: Mapping[int, int], actor: str) -> None:
    """`levels_ml` maps whole UTC hours to the water in all of the zone's tanks at that time."""
    if not levels_ml or any(s % HOUR_S or not 0 <= s <= MAX_TIME_S for s in levels_ml):
        raise InputError("storage needs at least one level, each at a whole UTC hour")
    rows = [
        {"zone_id": zone.id, "time_s": time_s, "volume_ml": checks.volume(volume_ml, "storage")}
        for time_s, volume_ml in levels_ml.items()
    ]
    upsert(session, StorageLevel, rows)
    detail = f"{len(rows):,} levels, {audit.span_text(zone, min(levels_ml), max(levels_ml))}"
    audit.record(session, actor, "recorded storage", zone, detail)
    note_stale(session, zone, min(levels_ml) - HOUR_S)


def members(zone: Zone) -> Select[Member]:
    return select(Member).filter_by(zone_id=zone.id).order_by(Member.sign, Member.meter_id)


def zones_of(session: Session, meter: Meter) -> list[Zone]:
    """The zones whose demand a meter adds to."""
    query = select(Zone).join(Member).where(Member.meter_id == meter.id, Member.sign > 0)
    return list(session.scalars(query.order_by(Zone.id)))


def zone_named(session: Session, name: str) -> Zone:
    zone = session.scalar(select(Zone).filter_by(name=checks.line(name, "a zone's name")))
    if zone is None:
        raise InputError(f"there is no zone {name!r}")
    return zone


def note_stale(session: Session, zone: Zone, since_s: int) -> None:
    mark_stale(session, zone, since_s)
    refresh(session, zone)


def mark_stale(session: Session, zone: Zone, since_s: int) -> None:
    """The zone's next job sums its hours again from then on."""
    session.flush()
    session.refresh(zone, ["stale_s", "stale_marks"], with_for_update=True)
    zone.stale_s = since_s if zone.stale_s is None else min(zone.stale_s, since_s)
    zone.stale_marks += 1


def refresh(session: Session, zone: Zone) -> None:
    """Have a job bring the zone up to date with a change."""
    kind = queue.BALANCE if zone.schedule == "manual" else queue.FORECAST
    queue.request(session, kind, zone.name, audit.BRIDGE)


def _checked(session: Session, settings: ZoneSettings, zone: Zone | None) -> dict[str, object]:
    name = checks.line(settings.name, "a zone's name", 64)
    if "/" in name:
        raise InputError("a zone's name may not have a '/', which marks a meter")
    if session.scalar(select(Zone).filter_by(name=name)) not in (None, zone):
        raise InputError(f"there is already a zone {name}")
    checks.choice(settings.method, "the method", catalogue.METHODS)
    checks.choice(settings.schedule, "the schedule", checks.SCHEDULES)
    if settings.capacity_ml_per_h is not None:
        checks.volume(settings.capacity_ml_per_h, "the capacity for an hour", low_ml=1000)
    if not 1 <= settings.deadband_percent <= 1000:
        raise InputError("the dead band must be from 1% to 1000%")
    ensure_area(session, settings.area, checks.timezone(settings.timezone))
    return asdict(settings) | {"name": name}
