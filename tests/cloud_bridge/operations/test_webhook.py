import hmac
import json
import time

import pytest

from cloud_bridge.database.tables import AlertRow, AuditEntry, Webhook
from cloud_bridge.operations.alerts import acknowledge, alerts
from cloud_bridge.operations.webhook import announce_next
from firmware_py.wire.records import Alert
from tests.cloud_bridge.fleets import DAY, MONDAY, Site, stored


def test_an_alert_is_posted_signed_when_it_opens_and_when_it_ends(folder, web_server, metercast):
    site, soon_s = Site(folder.database, "site"), int(time.time()) + 600
    site.send(Alert("old_news", 5, None, 1))
    secret = metercast("bridge", "webhook", web_server.url, "--data", folder.path).out.strip()
    for resolved_s in (None, MONDAY + 60):
        site.send(Alert("burst", MONDAY, resolved_s, 1500))
        assert [announce_next(folder.database, soon_s) for _ in "12"] == [True, False]
    (_, opening), (headers, ending) = web_server.requests
    assert json.loads(opening) == {
        "version": 1,
        "id": 2,
        "meter": "site/m",
        "meter_id": site.meter.id,
        "zone": None,
        "zone_id": None,
        "kind": "burst",
        "opened": "2024-01-01T00:00:00+00:00",
        "resolved": None,
        "flow_ml_per_h": 1500,
    }
    assert json.loads(ending)["resolved"] == "2024-01-01T00:01:00+00:00"
    signature = hmac.new(secret.encode(), ending, "sha256").hexdigest()
    assert headers["X-Metercast-Signature"] == f"sha256={signature}"


@pytest.mark.parametrize("status", [503, 302])
def test_a_failing_webhook_is_tried_again_ever_less_often_and_never_followed_elsewhere(
    sqlite_folder, web_server, metercast, status
):
    database, soon_s = sqlite_folder.database, int(time.time()) + 600
    metercast("bridge", "webhook", f"{web_server.url}/?key=hush", "--data", sqlite_folder.path)
    Site(database, "site").send(Alert("burst", MONDAY, None, 1500))
    web_server.answer = status, b""
    for after_s in (0, 29, 30, 89, 90):
        assert not announce_next(database, soon_s + after_s)
    assert len(web_server.requests) == 3
    [error] = stored(database, Webhook.error)
    assert str(status) in error
    assert "hush" not in error + str(stored(database, AuditEntry.detail))
    web_server.answer = 204, b""
    assert announce_next(database, soon_s + DAY)
    assert stored(database, Webhook.error) == [None]


@pytest.mark.parametrize("url", ["127.0.0.1/hook", "ftp://127.0.0.1/", "http://", "http://[1"])
def test_only_a_web_address_is_taken(sqlite_folder, metercast, url):
    run = metercast("bridge", "webhook", url, "--data", sqlite_folder.path)
    assert (run.code, stored(sqlite_folder.database, Webhook.url)) == (2, [])


def test_the_first_acknowledgement_stands(folder):
    Site(folder.database, "site").send(Alert("burst", MONDAY, None, 1500))
    for actor in ("ana", "bo"):
        with folder.database.write() as session:
            acknowledge(session, session.scalar(alerts(open_only=True)), actor)
    assert stored(folder.database, AlertRow.acknowledged_by) == ["ana"]
