"""The alarms of all zones and meters."""

from typing import Literal

from fastapi import Response
from sqlalchemy import select, union_all

from cloud_bridge.api.requests import BigKey, Text, found
from cloud_bridge.database.tables import AlertRow, Device, Meter, Webhook, Zone
from cloud_bridge.operations import alerts
from cloud_bridge.portal.paging import PageNumber, matching, page_of
from cloud_bridge.portal.visit import Visit, router_for
from cloud_bridge.web_client import host_of

router = router_for("operator", prefix="/alarms")


@router.get("")
def alarm_list(
    visit: Visit, show: Literal["open", "new", "all"] = "open", q: Text = "", page: PageNumber = 1
) -> Response:
    query = alerts.alerts(open_only=show == "open")
    if show == "new":
        query = query.where(AlertRow.acknowledged_s.is_(None))
    if q:
        zones = select(Zone.id).where(matching(q, Zone.name))
        meters = select(Meter.id).join(Device).where(matching(q, Device.name + "/" + Meter.name))
        query = query.where(AlertRow.point_id.in_(union_all(zones, meters)))
    webhook = visit.session.scalar(select(Webhook))
    return visit.page(
        "operators/alarms.html",
        alarms=page_of(visit.session, query, page),
        webhook=webhook,
        webhook_host=webhook and host_of(webhook.url),  # The rest of its address may be a secret.
    )


@router.post("/{alert_id}/acknowledge")
def acknowledge(visit: Visit, alert_id: BigKey) -> Response:
    alerts.acknowledge(visit.session, found(visit.session.get(AlertRow, alert_id)), visit.user.name)
    return visit.done("Acknowledged.")
