import json
from zoneinfo import ZoneInfo

import pytest

from edge.config import MqttConfig, WmbusConfig
from edge.sources.topics import PlainSource, WmbusSource
from hw_sim.patience import wait_until

NOON_S = 1_748_865_600  # 2025-06-02T12:00:00Z


def plain(**keys):
    return PlainSource(MqttConfig("t", 1e6, **keys), 60, ZoneInfo("Europe/Rome"))


def telegram(**changes):
    fields = {"id": "00a1b2c3", "total_m3": 6.408, "timestamp": "2025-06-02T12:00:00Z"}
    return json.dumps({"media": "water", **fields, **changes}).encode()


def heard(source, payload, retained=False, time_s=NOON_S + 5):
    source.hear(payload, retained)
    return source.take(time_s)


def test_a_telegram_is_keyed_on_its_id_and_stamped_with_its_own_time():
    source = WmbusSource(WmbusConfig("00A1B2C3"), 60)
    assert heard(source, telegram(id="00a1b2c4")) is None
    assert heard(source, telegram()) == (NOON_S, 6_408_000)
    assert source.take(NOON_S + 6) is None


@pytest.mark.parametrize(
    "payload",
    [
        telegram(total_m3=None),
        telegram(total_m3=-1),
        telegram(total_m3=True),
        telegram(total_m3=float("nan")),
        telegram(total_m3=10**400),
        telegram(timestamp="yesterday"),
        telegram(timestamp="2025-06-02T11:00:00Z"),
        b"\xff\xfe\x00",
        b"[" * 5000,
        b"",
    ],
    ids=lambda payload: repr(payload[-45:]),
)
def test_a_bad_or_stale_telegram_is_no_reading(payload):
    source = WmbusSource(WmbusConfig("00a1b2c3"), 60)
    assert heard(source, payload) is None
    assert source.problem


def test_a_retained_number_has_no_age_and_is_not_used():
    source = plain()
    assert heard(source, b"12.5", retained=True) is None
    assert heard(source, b" 12.5\n") == (NOON_S + 5, 12_500_000)


def test_a_retained_telegram_waits_until_the_clock_is_set():
    source = WmbusSource(WmbusConfig("00a1b2c3"), 60)
    assert heard(source, telegram(), retained=True, time_s=40) is None
    assert source.take(NOON_S + 5) == (NOON_S, 6_408_000)


@pytest.mark.parametrize(
    "stamp", [NOON_S, NOON_S * 1000, "2025-06-02T14:00:00", "2025-06-02T14:00:00+0200"]
)
def test_json_fields_give_total_and_time(stamp):
    payload = json.dumps({"main": {"value": "12.5"}, "at": stamp}).encode()
    source = plain(field="main.value", time_field="at")
    assert heard(source, payload, retained=True) == (NOON_S, 12_500_000)


def test_topics_on_the_local_broker_reach_their_own_meters(start_gateway, start_broker, peer):
    port = start_broker()
    gateway = start_gateway(f"""
        local_broker = {{ host = "127.0.0.1", port = {port} }}
        meters = [
            {{ name = "radio", wmbus = {{ id = "00a1b2c3" }} }},
            {{ name = "camera", mqtt = {{ topic = "cellar/water", ml_per_count = 1000 }} }},
        ]""")
    wait_until(lambda: gateway.local.client.ready, "the local broker")
    sender = peer(port, "nothing")
    sender.publish("wmbusmeters/kitchen", telegram())
    sender.publish("cellar/water", "77")
    wait_until(lambda: gateway.meters["camera"].source.messages, "the readings")
    gateway.sample(NOON_S + 1)
    assert [gateway.node(name).register.total_ml for name in gateway.meters] == [6_408_000, 77_000]
