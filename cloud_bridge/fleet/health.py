"""How devices are doing, and what one that has reconnected or lost its memory is sent again."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import case, select
from sqlalchemy.orm import Session

from cloud_bridge.database.statements import upsert
from cloud_bridge.database.tables import Deployment, Device, MeterStatus
from cloud_bridge.fleet import deliveries
from cloud_bridge.fleet.deployments import offer_again
from cloud_bridge.operations.alerts import resolve_all
from firmware_py.local_time import HOUR_S
from firmware_py.model.bundle import FORECAST
from firmware_py.wire.health import Health, MeterHealth

SILENT_AFTER_S = 2 * HOUR_S  # A device sends at least its hours.
_STATUS_FIELDS = [column.name for column in MeterStatus.__table__.c if column.name != "meter_id"]


def condition(device: Device, now_s: int) -> str:
    """One of revoked, never seen, offline, silent and online."""
    if device.is_revoked:
        return "revoked"
    if device.last_seen_s is None:
        return "never seen"
    if device.health_s is not None and not device.online:
        return "offline"
    return "silent" if now_s - device.last_seen_s > SILENT_AFTER_S else "online"


def note_replaced(session: Session, device: Device, now_s: int) -> None:
    """A device with a new store has forgotten its history, models, alerts and all it was told."""
    theirs = deliveries.meter_ids(Device.id == device.id)
    resolve_all(session, theirs, now_s)  # If a leak goes on, it raises a new alert.
    deliveries.owe(session, deliveries.HISTORY, theirs)
    deliveries.note_reconnected(session, [device.id])
    for deployment in session.scalars(select(Deployment).where(Deployment.meter_id.in_(theirs))):
        offer_again(session, deployment)


class Reports:
    """What one transaction learns of devices.

    Workers share the messages, so those of one device may be dealt with out of order.
    """

    def __init__(self, session: Session) -> None:
        self._session = session
        self._statuses: dict[int, dict[str, Any]] = {}
        self._reconnected: set[int] = set()

    def add(
        self, device: Device, health: Health, meters: Mapping[int, MeterHealth], received_s: int
    ) -> None:
        self._note_online(device)
        device.runs_onnx, device.key_ids = health.runs_onnx, health.key_ids
        device.health_s, device.clock_offset_s = received_s, health.time_s - received_s
        device.queued, device.dropped = health.queued, health.dropped
        for meter_id, meter in meters.items():
            status = {name: getattr(meter, name) for name in _STATUS_FIELDS}
            self._statuses[meter_id] = {"meter_id": meter_id, **status}

    def add_last_will(self, device: Device, received_s: int) -> None:
        if received_s >= (device.health_s or 0):
            device.online, device.offline_s = False, received_s

    def add_batch(self, device: Device, received_s: int) -> None:
        """Health is sent only once for a connection, and the bridge may have missed it."""
        if device.offline_s is not None and received_s > device.offline_s:
            self._note_online(device)

    def write(self) -> None:
        session = self._session
        deliveries.note_reconnected(session, self._reconnected)
        if not self._statuses:
            return
        upsert(session, MeterStatus, list(self._statuses.values()))
        running = case(
            (Deployment.kind == FORECAST, MeterStatus.forecast_version),
            else_=MeterStatus.end_use_version,
        )
        lost = (
            select(Deployment)
            .join(MeterStatus, MeterStatus.meter_id == Deployment.meter_id)
            .where(Deployment.meter_id.in_(self._statuses), Deployment.refusal == "")
            .where(running < Deployment.model_id)
        )
        for deployment in session.scalars(lost).all():
            offer_again(session, deployment)

    def _note_online(self, device: Device) -> None:
        if not device.online:
            self._reconnected.add(device.id)
        device.online, device.offline_s = True, None
