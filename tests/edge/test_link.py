import datetime
import ipaddress
from copy import copy

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from edge.runner.folder import shipped_model
from firmware_py.wire import codec
from firmware_py.wire.commands import AwayUpdate
from firmware_py.wire.envelopes import decode_batch, encode_ack, encode_command
from firmware_py.wire.health import decode_health
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource
from hw_sim.patience import wait_until
from models_export.export.packaging import package

START_S = 1_748_822_400
COMMANDS = "metercast/v1/site/commands"
METERS = """meters = [
    { name = "a", interval_s = 300, modbus = { host = "127.0.0.1" } },
    { name = "b", interval_s = 300, modbus = { host = "127.0.0.1" } },
]"""


@pytest.fixture
def clock():
    return SimulatedClock(START_S)


@pytest.fixture
def start(start_gateway, clock):
    def run(port, broker=""):
        sources = {name: DialSource(lambda time_s: time_s, clock) for name in "ab"}
        return start_gateway(METERS, sources, port=port, broker=broker)

    return run


def until(gateway, done):
    wait_until(done, "the gateway", lambda: gateway.exchange(wait_s=0.01))


def play(gateway, clock, hours):
    for _ in range(12 * hours + 1):
        gateway.sample(clock.now_s)
        gateway.exchange()
        clock.now_s += 300


def certificate(path, address):
    """Self-signed, with its key in the same file."""
    key = ec.generate_private_key(ec.SECP256R1())
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, path.stem)])
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(days=1)
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))])
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    signed = builder.add_extension(names, critical=False).sign(key, hashes.SHA256())
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    path.write_bytes(signed.public_bytes(pem) + private)
    return path


@pytest.mark.parametrize(
    ("address", "trusted", "problem"),
    [
        ("127.0.0.1", "broker.pem", ""),
        ("127.0.0.1", "other.pem", "certificate verify failed"),
        ("127.0.0.2", "broker.pem", "mismatch"),
    ],
)
def test_tls_checks_authority_and_host(start, start_broker, tmp_path, address, trusted, problem):
    own = certificate(tmp_path / "broker.pem", address)
    certificate(tmp_path / "other.pem", address)
    gateway = start(start_broker(f"certfile {own}\nkeyfile {own}\n"), f', ca_file = "{trusted}"')
    until(gateway, lambda: gateway.link.problem != "connecting")
    assert problem in gateway.link.problem
    assert gateway.link.ready == (not problem)


def test_a_wrong_password_is_named(start, bridge):
    gateway = start(bridge.mqtt_port)
    until(gateway, lambda: gateway.link.problem != "connecting")
    assert "refused" in gateway.link.problem


def test_a_steady_day_costs_few_health_messages_and_ends_with_a_goodbye(
    start, start_broker, peer, clock, dead_port
):
    port = start_broker()
    bridge, gateway = peer(port, "metercast/v1/site/health"), start(port)
    until(gateway, lambda: gateway.link.ready)
    play(gateway, clock, hours=24)
    start(dead_port)
    reports = list(iter(lambda: decode_health(bridge.next().payload), None))
    assert 8 <= len(reports) <= 11
    last = reports[-1].meters["a"]
    assert (last.total_ml, last.flow_ml_per_h, last.quality) == (last.read_s, 3600, 0)


def test_only_what_is_acknowledged_for_this_store_leaves_it(start, start_broker, peer, clock):
    port = start_broker()
    bridge, gateway = peer(port, "metercast/v1/site/records"), start(port)
    play(gateway, clock, hours=2)
    store, entries = decode_batch(bridge.next(gateway).payload)
    queued = gateway.store.queued
    bridge.publish("metercast/v1/site/acks", encode_ack(store + 1, range(1, 100)))
    bridge.publish("metercast/v1/site/acks", encode_ack(store, [entries[0][0]]))
    until(gateway, lambda: gateway.store.queued < queued)
    assert gateway.store.queued == queued - 1


def test_retained_garbled_unknown_and_misaddressed_commands_are_ignored(start, start_broker, peer):
    port = start_broker()
    bridge = peer(port, "nothing")
    bridge.publish(COMMANDS, encode_command("a", AwayUpdate(0, 1)), retain=True)
    gateway = start(port)
    until(gateway, lambda: gateway.link.ready)
    for payload in (b"\xff", bytes(200_000), b"\x81" * 99, encode_command("c", AwayUpdate(0, 2))):
        bridge.publish(COMMANDS, payload)
    bridge.publish(COMMANDS, codec.encode([1, "a", [99, "a later release's command"]]))
    bridge.publish(COMMANDS, encode_command("a", AwayUpdate(0, 3)))
    until(gateway, lambda: gateway.store.commands("a"))
    assert gateway.store.commands("a") == [AwayUpdate(0, 3)]


def test_a_burst_of_commands_waits_its_turn_and_none_is_lost(start, start_broker, peer):
    port = start_broker()
    bridge, gateway = peer(port, "nothing"), start(port, ", timeout_s = 60")
    until(gateway, lambda: gateway.link.ready)
    for end_s in range(100):
        bridge.publish(COMMANDS, encode_command("a", AwayUpdate(0, end_s)))
    until(gateway, lambda: gateway.link.commands_heard == 100)
    assert gateway.store.commands("a")[-1] == AwayUpdate(0, 99)


def test_meters_share_a_pushed_model_and_keep_it_over_a_restart(
    start, start_broker, peer, signing_key
):
    port, model = start_broker(), copy(shipped_model("forecast"))
    model.version = 7
    bridge, gateway = peer(port, "nothing"), start(port)
    until(gateway, lambda: gateway.link.ready)
    for name in "ab":
        bridge.publish(COMMANDS, encode_command(name, package(model, signing_key)))
    until(gateway, lambda: gateway.node("b").model_version("forecast") == 7)
    first, second = (meter.node._user_of("forecast").model for meter in start(port).meters.values())
    assert first is second
    assert first.version == 7
