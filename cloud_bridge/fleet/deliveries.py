"""Which commands each meter is owed.

A broker may drop any message, and only models are answered. So a subject is sent at once, again
when the device is next heard from after a growing pause, and again whenever it reconnects.
"""

from collections.abc import Collection

from sqlalchemy import ColumnElement, Select, delete, literal, select, true, tuple_, update
from sqlalchemy.orm import Session

from cloud_bridge.database.statements import insert_into
from cloud_bridge.database.tables import Delivery, Device, Meter
from firmware_py.local_time import DAY_S, HOUR_S

# A model's subject is its kind.
CALENDAR, WEATHER, HISTORY, SURVEY, AWAY = "calendar", "weather", "history", "survey", "away"

_PAUSES_S = (10, 60, HOUR_S, DAY_S)
_FRESH = {"due": True, "sends": 0, "again_s": 0}


def meter_ids(*conditions: ColumnElement[bool]) -> Select[int]:
    """The meters that meet conditions on `Meter` and `Device`."""
    return select(Meter.id).join(Device).where(*conditions)


def owe(session: Session, subject: str, meters: Select[int]) -> None:
    fresh = {"subject": subject, **_FRESH}
    # Without a WHERE clause, SQLite would read ON CONFLICT as part of a join.
    rows = meters.add_columns(*map(literal, fresh.values())).where(true())
    insert = insert_into(session, Delivery).from_select(["meter_id", *fresh], rows)
    session.execute(
        insert.on_conflict_do_update(index_elements=["meter_id", "subject"], set_=fresh)
    )


def owe_meter(session: Session, subject: str, meter_id: int) -> None:
    owe(session, subject, meter_ids(Meter.id == meter_id))


def introduce_meter(session: Session, meter_id: int) -> None:
    rows = [{"meter_id": meter_id, "subject": subject, **_FRESH} for subject in (CALENDAR, WEATHER)]
    session.execute(insert_into(session, Delivery), rows)


def settle(session: Session, subject: str, meter_id: int) -> None:
    session.execute(delete(Delivery).filter_by(meter_id=meter_id, subject=subject))


def note_heard(session: Session, device_ids: Collection[int], now_s: int) -> None:
    _make_due(session, device_ids, Delivery.again_s <= now_s)


def note_reconnected(session: Session, device_ids: Collection[int]) -> None:
    _make_due(session, device_ids, true())


def note_sent(delivery: Delivery, now_s: int) -> None:
    delivery.due = False
    delivery.again_s = now_s + _PAUSES_S[min(delivery.sends, len(_PAUSES_S) - 1)]
    delivery.sends += 1


def _make_due(session: Session, device_ids: Collection[int], when: ColumnElement[bool]) -> None:
    if not device_ids:
        return
    theirs = Delivery.meter_id.in_(select(Meter.id).where(Meter.device_id.in_(device_ids)))
    key = Delivery.meter_id, Delivery.subject
    # A locked row is being sent or made due already, and to wait for it could deadlock.
    waiting = select(*key).where(theirs, ~Delivery.due, when).with_for_update(skip_locked=True)
    session.connection().execute(update(Delivery).where(tuple_(*key).in_(waiting)).values(due=True))
