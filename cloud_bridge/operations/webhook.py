"""Posts each alert to the webhook when it opens and when it is resolved, at least once."""

import hmac
import json
from datetime import UTC, datetime

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from cloud_bridge import web_client
from cloud_bridge.credentials import new_secret
from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import AlertRow, Webhook
from cloud_bridge.operations import audit
from firmware_py.errors import InputError

SIGNATURE_HEADER = "X-Metercast-Signature"
_FIRST_PAUSE_S = 30  # Longer than a call may take, so no other bridge repeats it meanwhile.
_ATTEMPTS = 12  # Doubling pauses make that 17 hours.


def set_webhook(session: Session, url: str | None, actor: str) -> str | None:
    """Returns the secret that signs the calls. None removes the webhook."""
    if not session.scalar(select(Webhook)):  # A first webhook is not told old news.
        session.execute(update(AlertRow).values(announce_s=None))
    session.execute(delete(Webhook))
    secret = new_secret() if url else None
    if url:
        session.add(Webhook(url=web_client.check_url(url), secret=secret))
    audit.record(session, actor, "set the webhook", "", web_client.host_of(url) if url else "none")
    return secret


def announce_next(database: Database, now_s: int) -> bool:
    """Returns whether an alert was delivered."""
    due = select(AlertRow).where(AlertRow.announce_s <= now_s).order_by(AlertRow.announce_s)
    with database.read() as session:
        webhook = session.scalar(select(Webhook))
        if webhook is None or not session.scalar(due.limit(1)):
            return False
    with database.write() as session:
        alert = session.scalar(due.limit(1).with_for_update(skip_locked=True))
        if alert is None:
            return False
        alert.announce_s = now_s + (_FIRST_PAUSE_S << alert.attempts)
        alert.attempts += 1
        body = _body(alert)
    failure = _post(webhook, body)
    with database.write() as session:
        session.execute(update(Webhook).values(called_s=now_s, error=failure))
        if not failure or alert.attempts >= _ATTEMPTS:
            # If it was resolved during the call, that is still to be announced.
            unchanged = update(AlertRow).filter_by(id=alert.id, resolved_s=alert.resolved_s)
            session.execute(unchanged.values(announce_s=None))
    return not failure


def _post(webhook: Webhook, body: bytes) -> str | None:
    signature = hmac.new(webhook.secret.encode(), body, "sha256").hexdigest()
    headers = {"Content-Type": "application/json", SIGNATURE_HEADER: f"sha256={signature}"}
    try:
        web_client.call(webhook.url, body, headers)
    except InputError as error:
        return str(error)
    return None


def _body(alert: AlertRow) -> bytes:
    def iso(time_s: int | None) -> str | None:
        return None if time_s is None else datetime.fromtimestamp(time_s, UTC).isoformat()

    fields = {
        "version": 1,
        "id": alert.id,
        **dict.fromkeys(("meter", "meter_id", "zone", "zone_id")),
        alert.point.kind: alert.point.path,
        f"{alert.point.kind}_id": alert.point_id,
        "kind": alert.kind,
        "opened": iso(alert.opened_s),
        "resolved": iso(alert.resolved_s),
        "flow_ml_per_h": alert.flow_ml_per_h,
    }
    return json.dumps(fields).encode()
