"""The alerts of meters and the alarms of zones."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from cloud_bridge.accounts.users import visible_meters
from cloud_bridge.api.access import HOUSEHOLD
from cloud_bridge.api.callers import Caller, only
from cloud_bridge.api.moments import local
from cloud_bridge.api.paging import Cursor, Listing
from cloud_bridge.api.requests import BigKey, Key, Transaction, found
from cloud_bridge.database.tables import AlertRow, Meter, Point
from cloud_bridge.operations import alerts

router = APIRouter(prefix="/alerts", dependencies=only(*HOUSEHOLD))


class Alert(BaseModel):
    id: int
    meter_id: int | None
    zone_id: int | None
    kind: str = Field(
        description="continuous_flow, running_toilet, burst, use_while_away, deviation,"
        " over_capacity, silent_members or accuracy_drift."
    )
    opened: datetime
    resolved: datetime | None
    acknowledged: datetime | None
    flow_ml_per_h: int = Field(
        description="That of the leak, or what lies beyond the forecast or the capacity."
    )

    @classmethod
    def of(cls, alert: AlertRow) -> Self:
        point, resolved_s, acknowledged_s = alert.point, alert.resolved_s, alert.acknowledged_s
        return cls(
            id=alert.id,
            meter_id=point.id if point.kind == "meter" else None,
            zone_id=point.id if point.kind == "zone" else None,
            kind=alert.kind,
            opened=local(alert.opened_s, point),
            resolved=None if resolved_s is None else local(resolved_s, point),
            acknowledged=None if acknowledged_s is None else local(acknowledged_s, point),
            flow_ml_per_h=alert.flow_ml_per_h,
        )


@router.get("")
def list_alerts(
    user: Caller,
    session: Transaction,
    cursor: Cursor,
    open: Annotated[bool | None, Query(description="Only those going on, or ended.")] = None,
    meter_id: Key | None = None,
    zone_id: Key | None = None,
) -> Listing[Alert]:
    """Those of a customer's own meters; for operators, those of all meters and zones."""
    query = alerts.alerts()
    if user.role == "customer":
        query = query.where(AlertRow.point_id.in_(visible_meters(user).with_only_columns(Meter.id)))
    if open is not None:
        is_open = AlertRow.resolved_s.is_(None)
        query = query.where(is_open if open else ~is_open)
    for kind, point_id in (("meter", meter_id), ("zone", zone_id)):
        if point_id:
            query = query.where(
                AlertRow.point_id == point_id, AlertRow.point.has(Point.kind == kind)
            )
    return cursor.page(session, query, AlertRow.id, Alert.of)


@router.post("/{id}/acknowledge", dependencies=only("operator"))
def acknowledge_alert(user: Caller, session: Transaction, id: BigKey) -> Alert:
    alert = found(session.get(AlertRow, id))
    alerts.acknowledge(session, alert, user.name)
    return Alert.of(alert)
