"""Stores a batch of records exactly once."""

import logging
import time

from sqlalchemy import select
from sqlalchemy.orm import Session

from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import (
    AlertRow,
    Device,
    EventRow,
    ForecastRow,
    HourRow,
    Meter,
    Receipt,
    Reject,
)
from cloud_bridge.fleet.devices import find_device, meter_of
from cloud_bridge.fleet.rollout import note_report
from firmware_py.errors import InputError, MessageError
from firmware_py.wire import codec
from firmware_py.wire.envelopes import decode_batch, encode_ack
from firmware_py.wire.records import (
    Alert,
    Event,
    Forecast,
    Hours,
    ModelReport,
    Record,
    parse_record,
)

log = logging.getLogger(__name__)

_KEPT_BYTES = 4096


def ingest(database: Database, device_name: str, payload: bytes) -> bytes | None:
    """Returns the acknowledgement, after the commit. `device_name` comes from the topic."""
    with database.write() as session:
        try:
            device = find_device(session, device_name)
            if device is None:
                raise MessageError("the device is not enrolled")
            store, entries = decode_batch(payload)
        except MessageError as error:
            _set_aside(session, device_name, error, payload)
            return None
        _store_batch(session, device, store, entries)
    return encode_ack(store, [sequence for sequence, _, _ in entries])


def _store_batch(
    session: Session, device: Device, store: int, entries: list[tuple[int, str, object]]
) -> None:
    device.last_seen_s = int(time.time())
    earlier = select(Receipt.sequence).filter_by(device_id=device.id, store=store)
    seen = set(session.scalars(earlier.where(Receipt.sequence.in_([e[0] for e in entries]))))
    meters: dict[str, Meter] = {}
    for sequence, name, wire in entries:
        if sequence in seen:
            continue
        seen.add(sequence)
        session.add(Receipt(device_id=device.id, store=store, sequence=sequence))
        try:
            record = parse_record(wire)
            meters[name] = meters.get(name) or meter_of(session, device, name)
        except InputError as error:  # Acknowledged all the same, or it would block the outbox.
            _set_aside(session, device.name, error, codec.encode([name, wire]))
        else:
            _store(session, meters[name], record)


def _store(session: Session, meter: Meter, record: Record) -> None:
    match record:
        case Hours():
            _store_hours(session, meter, record)
        case Event():
            session.add(EventRow(meter_id=meter.id, **vars(record)))
        case Forecast():
            sent = codec.encode(record.to_wire())
            session.merge(ForecastRow(meter_id=meter.id, start_s=record.start_s, record=sent))
        case Alert():
            known = session.get(AlertRow, (meter.id, record.kind, record.opened_s))
            if known is None or known.resolved_s is None:  # The opening may arrive last.
                session.merge(AlertRow(meter_id=meter.id, **vars(record)))
        case ModelReport():
            note_report(session, meter, record)


def _store_hours(session: Session, meter: Meter, hours: Hours) -> None:
    for start_s, volume_ml in hours.each():
        if row := session.get(HourRow, (meter.id, start_s)):
            # A replaced device reports the rest of the hour that the old one began.
            row.volume_ml, row.quality = row.volume_ml + volume_ml, max(row.quality, hours.quality)
        else:
            session.add(
                HourRow(
                    meter_id=meter.id, start_s=start_s, volume_ml=volume_ml, quality=hours.quality
                )
            )


def _set_aside(session: Session, device: str, error: InputError, content: bytes) -> None:
    log.warning("set aside a message from %r: %s", device, error)
    session.add(
        Reject(
            received_s=int(time.time()),
            device=device,
            reason=str(error),
            content=content[:_KEPT_BYTES],
        )
    )
