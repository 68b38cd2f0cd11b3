"""The built firmware under the real MicroPython, against real brokers and the bridge."""

import getpass
import signal
import socket
import subprocess
import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import cbor2
import numpy as np
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from paho.mqtt import publish

from cloud_bridge.fleet.devices import find_device
from cloud_bridge.service import SimulatorBridge
from edge.sources.register_map import RegisterMap
from firmware_py.board.ports.cues import ONLINE
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire.codec import MAX_BYTES
from firmware_py.wire.commands import AwayUpdate, HistoryUpdate, ModelUpdate, WeatherUpdate
from firmware_py.wire.envelopes import COMMANDS, encode_command, topic
from hw_sim.firmware import reed
from hw_sim.firmware.bench import DEVICE, METER, Bench
from hw_sim.firmware.config import Broker, Meter, Modbus
from hw_sim.meters.modbus_server import RtuMeters

START_S = (int(time.time()) // DAY_S - 1) * DAY_S


@pytest.fixture
def parts():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start(tmp_path, parts):
    def bench_on(bridge, **changes):
        folder = tmp_path / "board"
        bench = Bench(
            bridge, folder, 256 * 1024, START_S, lambda config: replace(config, **changes)
        )
        parts.callback(bench.close)
        bench.board.play([(1000 * START_S, ONLINE)])
        return bench

    return bench_on


def is_online(bridge):
    with bridge.database.read() as session:
        return find_device(session, DEVICE).online


def test_the_firmware_passes_a_short_field_trial(metercast, program):
    program("micropython")
    run = metercast("sim", "firmware", "--heap", "256k", "--days", 2)
    assert (run.code, run.out.count("pass ")) == (0, 7), run.out


def test_a_heap_that_is_too_small_fails_the_trial(metercast, program):
    program("micropython")
    run = metercast("sim", "firmware", "--heap", "64k", "--days", 2)
    assert (run.code, "MemoryError" in run.out) == (1, True)


def test_a_modbus_meter_is_read_over_a_serial_line(bridge, start, parts, tmp_path):
    layout = {"type": "uint32", "word_order": "little", "ml_per_count": 10}
    counts = iter(range(70_000, 10**6, 50))
    server = RtuMeters({3: lambda: next(counts)}, RegisterMap(**layout), address=100)
    parts.callback(server.close)
    (tmp_path / "board").mkdir()
    (tmp_path / "board/uart1").symlink_to(server.path)
    modbus = Modbus(**layout, tx_pin=1, rx_pin=2, unit=3, address=100, timeout_s=5)
    bench = start(bridge, meter=Meter("home", modbus=modbus, interval_s=60))
    bench.run_until(START_S + HOUR_S)
    bench.wait_for("an hour", bench.stored_hours_ml)
    assert bench.stored_hours_ml() == {START_S: 60 * 50 * 10}


def test_a_silent_broker_is_given_up_while_sampling_goes_on(bridge, start, parts, tmp_path):
    silent = parts.enter_context(socket.create_server(("127.0.0.1", 0)))
    bench = start(bridge, broker=Broker("127.0.0.1", "x", silent.getsockname()[1]))
    bench.board.play(reed.edges(START_S + 1, np.ones(10, int)))
    bench.run_until(START_S + 25)
    assert bench.board.log == []
    bench.wait_for("a time-out", lambda: bench.board.log)
    assert bench.board.log == ["link down: no answer"]
    assert (tmp_path / "board/metercast/total.1").exists()


def certificate(name, key, issuer, issuer_key):
    def subject(common_name):
        return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])

    now, is_authority = datetime.now(UTC), name == issuer
    builder = x509.CertificateBuilder(
        subject(issuer), subject(name), key.public_key(), 1, now - timedelta(1), now + timedelta(1)
    )
    builder = builder.add_extension(x509.BasicConstraints(is_authority, None), critical=True)
    if not is_authority:
        builder = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), False)
    return builder.sign(issuer_key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)


@pytest.fixture
def mosquitto(program, parts, tmp_path):
    """A bridge on Mosquitto, and the port at which that speaks TLS as localhost."""
    ours, other, server = (ec.generate_private_key(ec.SECP256R1()) for _ in range(3))
    (tmp_path / "ca.pem").write_bytes(certificate("authority", ours, "authority", ours))
    (tmp_path / "other.pem").write_bytes(certificate("authority", other, "authority", other))
    key = server.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    (tmp_path / "server.pem").write_bytes(certificate("localhost", server, "authority", ours) + key)
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        plain_port, tls_port = a.getsockname()[1], b.getsockname()[1]
    (tmp_path / "mosquitto.conf").write_text(
        f"user {getpass.getuser()}\nallow_anonymous true\nlistener {plain_port} 127.0.0.1\n"
        f"listener {tls_port} 127.0.0.1\ncertfile server.pem\nkeyfile server.pem\n"
    )
    command = [program("mosquitto"), "-c", "mosquitto.conf"]
    broker = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    parts.enter_context(broker)
    parts.callback(broker.kill)
    assert any("running" in line for line in broker.stderr)
    (tmp_path / "bridge").mkdir()
    settings = f'[broker]\nhost = "127.0.0.1"\nport = {plain_port}\n'
    (tmp_path / "bridge/bridge.toml").write_text(settings)
    return parts.enter_context(SimulatorBridge(tmp_path / "bridge")), tls_port, broker


def test_over_tls_it_delivers_takes_a_model_and_outlasts_a_hang(mosquitto, start, tmp_path):
    bridge, port, broker = mosquitto
    bench = start(bridge, broker=Broker("localhost", "x", port, ca_file=tmp_path / "ca.pem"))
    bench.wait_for("health", lambda: is_online(bridge))
    bench.push_model("forecast")
    bench.wait_for("a report", lambda: bench.has_answered("forecast"))
    assert bench.refusal("forecast") == ""

    broker.send_signal(signal.SIGSTOP)
    bench.run_until(bench.now_s + 280)
    assert "link down: no answer" in bench.board.log
    broker.send_signal(signal.SIGCONT)
    bench.run_until(START_S + HOUR_S)
    bench.wait_for("an hour", bench.stored_hours_ml)

    bench.board.close()
    bench.wait_for("the last will", lambda: not is_online(bridge), step=lambda: None)


def test_in_its_heap_it_obeys_the_largest_commands_and_ignores_bad_ones(mosquitto, start, tmp_path):
    bridge, port, _ = mosquitto
    bench = start(bridge, broker=Broker("localhost", "x", port, ca_file=tmp_path / "ca.pem"))
    bench.wait_for("health", lambda: is_online(bridge))
    history = HistoryUpdate(START_S - 672 * HOUR_S, [40_000] * 600 + [None] * 48 + [40_000] * 24)
    payloads = [
        bytes(MAX_BYTES + 1),
        b"\x81" * 5000,
        cbor2.dumps([0] * 90_000),
        encode_command("another", AwayUpdate(0, 0)),
        encode_command(METER, WeatherUpdate(START_S - 72 * HOUR_S, [215] * 168, [0] * 168)),
        encode_command(METER, history),
        encode_command(METER, ModelUpdate("forecast", 9, bytes(30_000), bytes(30_000))),
    ]
    messages = [(topic(DEVICE, COMMANDS), payload) for payload in payloads]
    publish.multiple(messages, "127.0.0.1", bridge.mqtt_port)
    bench.wait_for("five complaints", lambda: len(bench.board.log) >= 5)
    causes = ["limit of", "too deeply", "fit the memory", "another meter", "model is damaged"]
    assert [cause in line for cause, line in zip(causes, bench.board.log, strict=True)] == [
        True
    ] * 5

    bench.run_until(START_S + HOUR_S)
    bench.wait_for("a forecast", lambda: bench.forecast(START_S + HOUR_S))
    assert sum(bench.forecast(START_S + HOUR_S).expected_ml) > 24 * 20_000


@pytest.mark.parametrize(("host", "authority"), [("localhost", "other"), ("127.0.0.1", "ca")])
def test_a_broker_of_another_authority_or_name_is_refused(
    mosquitto, start, tmp_path, host, authority
):
    bridge, port, _ = mosquitto
    bench = start(bridge, broker=Broker(host, "x", port, ca_file=tmp_path / f"{authority}.pem"))
    bench.wait_for(
        "a refusal", lambda: any("link down: The certificate" in s for s in bench.board.log)
    )
    assert not is_online(bridge)
