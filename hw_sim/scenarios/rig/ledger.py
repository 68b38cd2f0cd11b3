"""What the bridge has stored of one meter."""

from collections import Counter
from dataclasses import dataclass

from sqlalchemy import select

from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import Device, EventRow, HourRow, Meter, Receipt


@dataclass(frozen=True)
class Ledger:
    """Hours and events are in order of time."""

    hours: list[HourRow]
    events: list[EventRow]

    @property
    def total_ml(self) -> int:
        return sum(hour.volume_ml for hour in self.hours)

    @property
    def repeated_events(self) -> int:
        """An hour that was stored twice shows in the total instead: its volumes add up."""
        copies = Counter((e.start_s, e.end_s, e.volume_ml, e.end_use) for e in self.events)
        return len(self.events) - len(copies)


def read_ledger(database: Database, device: str, meter: str) -> Ledger:
    meter_id = select(Meter.id).join(Device).where(Device.name == device, Meter.name == meter)
    hours = select(HourRow).where(HourRow.meter_id.in_(meter_id)).order_by(HourRow.start_s)
    events = select(EventRow).where(EventRow.meter_id.in_(meter_id)).order_by(EventRow.start_s)
    with database.read() as session:
        return Ledger(list(session.scalars(hours)), list(session.scalars(events)))


def count_receipts(database: Database, device: str) -> int:
    """How many different records of any kind the bridge has had from a device."""
    with database.read() as session:
        stores = session.scalars(select(Receipt.runs).join(Device).where(Device.name == device))
        return sum(sum(runs[1::2]) - sum(runs[::2]) for runs in stores)
