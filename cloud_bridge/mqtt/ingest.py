"""Stores what devices send, each record exactly once, many messages to a transaction."""

import logging
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import delete, func, select, update
from sqlalchemy.exc import InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout
from sqlalchemy.orm import Session

from cloud_bridge import metrics
from cloud_bridge.database.connection import Database
from cloud_bridge.database.statements import limit_pauses, upsert
from cloud_bridge.database.tables import Device, Meter, Receipt, Reject
from cloud_bridge.fleet import deliveries, health
from cloud_bridge.fleet.devices import meter_of
from cloud_bridge.mqtt.receipts import SequenceSet
from cloud_bridge.mqtt.rows import PendingRows
from firmware_py.errors import InputError, MessageError
from firmware_py.wire.envelopes import HEALTH, decode_batch, encode_ack
from firmware_py.wire.health import decode_health
from firmware_py.wire.records import parse_record

log = logging.getLogger(__name__)

MAX_REJECTS = 10_000
MAX_STORES = 8  # Of one device. A store that was replaced so often is gone for good.
FROZEN_S = 60.0  # A worker whose machine hangs holds rows that all the others wait for.
_KEPT_BYTES = 4096
_RECENT_RUNS = 256  # These may be of batches that overtook a health message.
# One record can span years. Past this many rows, the rest wait for the device to send them again.
_MAX_ROWS = 100_000
_OUTAGES = (OperationalError, InterfaceError, PoolTimeout, OSError)


class Message(NamedTuple):
    device: str  # From the topic, which the broker has checked.
    channel: str
    payload: bytes
    received_s: int


def ingest_all(database: Database, messages: Sequence[Message]) -> list[tuple[str, bytes]]:
    """Returns (device, acknowledgement) for each batch, after the commit."""
    try:
        with database.write() as session:
            limit_pauses(session, FROZEN_S)
            intake = _Intake(session, {message.device for message in messages})
            acks = [(m.device, ack) for m in messages if (ack := intake.take(m))]
            intake.finish()
    except _OUTAGES:
        raise
    except Exception as error:  # A message that no check foresaw must not take others with it.
        if len(messages) > 1:
            return [ack for message in messages for ack in ingest_all(database, [message])]
        log.exception("could not store a message from %r", messages[0].device)
        with database.write() as session:
            _set_aside(session, [(messages[0], f"could not be stored: {type(error).__name__}")])
        metrics.REJECTS.inc()
        return []
    metrics.REJECTS.inc(len(intake.rejects))
    metrics.DUPLICATES.inc(intake.duplicates)
    for kind, count in intake.stored.items():
        metrics.RECORDS.labels(kind).inc(count)
    return acks


class _Intake:
    """The work of one transaction."""

    def __init__(self, session: Session, names: set[str]) -> None:
        self._session, self._now_s = session, int(time.time())
        self._rows = PendingRows(session, self._now_s)
        self.stored: Counter[str] = Counter()
        self.duplicates = 0
        self.rejects: list[tuple[Message, str]] = []
        # Two workers may hold copies of one batch. Locks taken in order cannot deadlock.
        enrolled = select(Device).where(Device.name.in_(names), ~Device.is_revoked)
        locked = enrolled.order_by(Device.id).with_for_update(key_share=True)
        self._devices = {device.name: device for device in session.scalars(locked)}
        ids = [device.id for device in self._devices.values()]
        meters = select(Meter.device_id, Meter.name, Meter.id).where(Meter.device_id.in_(ids))
        self._meters = {(device, name): key for device, name, key in session.execute(meters)}
        self._receipts: dict[int, dict[int, SequenceSet]] = defaultdict(dict)
        receipts = select(Receipt.device_id, Receipt.store, Receipt.runs).order_by(
            Receipt.updated_s
        )
        for device_id, store, runs in session.execute(receipts.where(Receipt.device_id.in_(ids))):
            self._receipts[device_id][store] = SequenceSet(runs)
        self._used_stores: set[tuple[int, int]] = set()
        self._heard: set[int] = set()
        self._reports = health.Reports(session)

    def take(self, message: Message) -> bytes | None:
        try:
            device = self._devices.get(message.device)
            if device is None:
                raise MessageError("the device is not enrolled, or is revoked")
            if message.channel == HEALTH:
                self._take_health(device, message)
                return None
            return self._take_batch(device, message)
        except InputError as error:
            self.rejects.append((message, str(error)))
            return None

    def finish(self) -> None:
        session, now_s = self._session, self._now_s
        self._rows.write()
        self._reports.write()
        receipts = [
            {"device_id": d, "store": s, "runs": self._receipts[d][s].runs, "updated_s": now_s}
            for d, s in self._used_stores
        ]
        upsert(session, Receipt, receipts)
        if self._heard:
            heard = update(Device).where(Device.id.in_(self._heard)).values(last_seen_s=now_s)
            session.execute(heard, execution_options={"synchronize_session": False})
            deliveries.note_heard(session, self._heard, now_s)
        _set_aside(session, self.rejects)

    def _take_health(self, device: Device, message: Message) -> None:
        report = decode_health(message.payload)
        if report is None:
            self._reports.add_last_will(device, message.received_s)
            return
        meters = {self._meter_id(device, name): meter for name, meter in report.meters.items()}
        self._reports.add(device, report, meters, message.received_s)
        self._heard.add(device.id)
        if not report.queued:  # So the old gaps are records that a full outbox dropped.
            for store, seen in self._receipts[device.id].items():
                if seen.close_oldest_gaps(_RECENT_RUNS):
                    self._used_stores.add((device.id, store))

    def _take_batch(self, device: Device, message: Message) -> bytes | None:
        store, entries = decode_batch(message.payload)
        seen, done = self._seen(device, store), []
        self._heard.add(device.id)
        self._reports.add_batch(device, message.received_s)
        for sequence, meter, wire in entries:
            if sequence in seen:
                self.duplicates += 1
            elif len(self._rows) >= _MAX_ROWS:
                break
            else:
                seen.add(sequence)
                try:
                    record = parse_record(wire)
                    self._rows.add(self._meter_id(device, meter), record)
                    self.stored[type(record).__name__.lower()] += 1
                except InputError as error:  # Acknowledged, or it would block the outbox.
                    kept = message._replace(payload=ascii([meter, wire]).encode())
                    self.rejects.append((kept, f"record {sequence}: {error}"))
            done.append(sequence)
        if device.queued:  # Its next report may be hours away, long after the backlog has drained.
            device.queued = max(0, device.queued - len(done))
        return encode_ack(store, done) if done else None

    def _seen(self, device: Device, store: int) -> SequenceSet:
        stores = self._receipts[device.id]
        if stores and store not in stores:
            health.note_replaced(self._session, device, self._now_s)
            for old in list(stores)[: 1 - MAX_STORES]:
                del stores[old]
                self._used_stores.discard((device.id, old))
                self._session.execute(delete(Receipt).filter_by(device_id=device.id, store=old))
        self._used_stores.add((device.id, store))
        return stores.setdefault(store, SequenceSet([]))

    def _meter_id(self, device: Device, name: str) -> int:
        if (device.id, name) not in self._meters:
            self._meters[device.id, name] = meter_of(self._session, device, name).id
        return self._meters[device.id, name]


def _set_aside(session: Session, rejects: Sequence[tuple[Message, str]]) -> None:
    if not rejects:
        return
    first, why = rejects[0]
    log.warning("set aside %d, the first from %.80r: %.200s", len(rejects), first.device, why)
    session.add_all(
        Reject(
            received_s=message.received_s,
            device=message.device[:80],
            reason=reason[:300].replace("\0", ""),
            content=message.payload[:_KEPT_BYTES],
        )
        for message, reason in rejects
    )
    newest = session.scalar(select(func.max(Reject.id))) or 0
    session.execute(delete(Reject).where(Reject.id <= newest - MAX_REJECTS))
