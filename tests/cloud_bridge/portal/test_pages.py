import httpx
import pytest

from cloud_bridge.accounts.users import add_user
from cloud_bridge.fleet.devices import enrol, meter_at
from cloud_bridge.mqtt.ingest import ingest
from firmware_py.wire.envelopes import encode_batch
from firmware_py.wire.records import Event, Forecast, Hours


@pytest.fixture
def browser(bridge):
    with httpx.Client(base_url=bridge.url, follow_redirects=True, trust_env=False) as client:
        yield client


@pytest.fixture
def login(bridge):
    with bridge.database.write() as session:
        enrol(session, "site", "UTC")
        password = add_user(session, "<b>", "customer", [meter_at(session, "site/own")])
        meter_at(session, "site/neighbour")
    return {"name": "<b>", "password": password}


def test_a_customer_sees_the_forecast_by_end_use_beside_the_measured_day(bridge, browser, login):
    records = [
        Hours(86400, 1, 41_000, 0),
        Event(86500, 86800, 41_000, 0, 99, b""),
        Forecast(90000, [3000] * 24, [0] * 24, [9000] * 24, {2: b"\xff" * 24}, 0),
    ]
    ingest(
        bridge.database,
        "site",
        encode_batch(1, [(i, "own", r.to_wire()) for i, r in enumerate(records)]),
    )
    page = "".join(browser.post("/login", data=login).text.split())
    assert "Shower</th><td>41</td><td>0</td>" in page
    assert "Toilet</th><td>0</td><td>72</td>" in page
    assert "<b>" not in page


def test_pages_need_a_login_and_show_only_own_meters(browser, login):
    assert browser.get("/meters/1").url.path == "/login"
    assert browser.post("/login", data={**login, "password": "wrong"}).status_code == 401
    assert browser.post("/login", data=login).url.path == "/meters/1"
    assert browser.get("/meters/2").status_code == 404
    browser.post("/logout")
    assert browser.get("/meters/1").url.path == "/login"
