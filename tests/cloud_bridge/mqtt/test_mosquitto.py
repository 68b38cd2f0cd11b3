import queue
import socket
import ssl
import subprocess
import time
import tomllib
from contextlib import ExitStack, closing, suppress

import pytest

from cloud_bridge.database.tables import HourRow, Reject
from cloud_bridge.fleet.devices import device_named, revoke
from cloud_bridge.service import SimulatorBridge
from firmware_py.wire.envelopes import decode_ack, encode_batch
from firmware_py.wire.records import Hours
from tests.cloud_bridge import servers
from tests.cloud_bridge.fleets import Connection, Site, stored


def batch(number, volume_ml):
    return encode_batch(77, [(number, "m", Hours(number * 3600, 1, volume_ml, 0).to_wire())])


@pytest.fixture
def parts():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def connect(parts):
    def connect(broker, name, password, **options):
        connection = Connection(broker.port, name, password, broker.out / "ca.crt", **options)
        return parts.enter_context(closing(connection))

    return connect


def test_only_an_enrolled_device_with_its_own_password_gets_in(program, sqlite_folder, connect):
    database = sqlite_folder.database
    one, two = Site(database, "one"), Site(database, "two")
    with servers.mosquitto(program("mosquitto"), sqlite_folder.path) as broker:
        assert not connect(broker, "one", one.password).refused
        assert connect(broker, "one", two.password).refused
        assert connect(broker, None, None).refused
        settings = tomllib.loads((sqlite_folder.path / "bridge.toml").read_text())["broker"]
        with closing(Connection(settings["port"], "one", one.password, broker.out / "ca.crt")) as c:
            assert c.refused

        three = Site(database, "three")
        with database.write() as session:
            revoke(session, device_named(session, "two"), "ana")
        broker.reload()
        servers.eventually(lambda: not connect(broker, "three", three.password).refused)
        assert connect(broker, "two", two.password).refused


def test_the_broker_speaks_only_tls_and_proves_its_name(program, sqlite_folder):
    site = Site(sqlite_folder.database, "one")
    with servers.mosquitto(program("mosquitto"), sqlite_folder.path) as broker:
        with closing(Connection(broker.port, "one", site.password)) as plain:
            assert plain.refused
        trust = ssl.create_default_context(cafile=broker.out / "ca.crt")
        trust.verify_flags |= ssl.VERIFY_X509_STRICT
        address = ("127.0.0.1", broker.port)
        trust.wrap_socket(socket.create_connection(address), server_hostname="127.0.0.1").close()
        with pytest.raises(ssl.SSLCertVerificationError):
            trust.wrap_socket(socket.create_connection(address), server_hostname="other.example")
        assert not (broker.out / "broker.key").stat().st_mode & 0o007


def test_a_device_can_neither_speak_for_another_nor_listen_to_it(
    program, sqlite_folder, parts, connect
):
    database = sqlite_folder.database
    sites = Site(database, "one"), Site(database, "two")
    broker = parts.enter_context(servers.mosquitto(program("mosquitto"), sqlite_folder.path))
    parts.enter_context(SimulatorBridge(sqlite_folder.path))
    one = connect(broker, "one", sites[0].password, client_id="one")
    two = connect(broker, "two", sites[1].password, client_id="one")
    one.subscribe("metercast/v1/one/acks")
    two.subscribe("metercast/v1/one/#")
    two.subscribe("metercast/v1/two/acks")

    two.client.publish("metercast/v1/one/records", batch(1, 666))
    two.client.publish("metercast/v1/one/acks", b"forged")
    two.client.publish("metercast/v1/two/records", b"not CBOR")
    two.client.publish("metercast/v1/two/records", batch(1, 20))
    assert two.inbox.get(timeout=60)[0] == "metercast/v1/two/acks"
    one.client.publish("metercast/v1/one/records", batch(1, 10))
    assert decode_ack(one.inbox.get(timeout=60)[1]) == (77, [1])
    two.client.publish("metercast/v1/two/records", batch(2, 30))
    assert two.inbox.get(timeout=60)[0] == "metercast/v1/two/acks"
    assert stored(database, HourRow.volume_ml) == [10, 20, 30]
    assert stored(database, Reject.device) == ["two"]

    two.client.publish("metercast/v1/two/records", bytes(200_000))
    servers.eventually(lambda: not two.client.is_connected())
    assert one.client.is_connected()


def test_nothing_is_lost_or_doubled_when_one_of_two_ingest_workers_is_killed(
    program, postgresql_folder, parts, connect
):
    database = postgresql_folder.database
    site = Site(database, "one")
    broker = parts.enter_context(servers.mosquitto(program("mosquitto"), postgresql_folder.path))
    command = [*servers.METERCAST, "bridge", "ingest", "--data", postgresql_folder.path]
    workers = [parts.enter_context(servers.process(command, stdout=subprocess.PIPE)) for _ in "ab"]
    assert all(worker.stdout.readline().startswith(b"Broker") for worker in workers)
    device = connect(broker, "one", site.password)
    device.subscribe("metercast/v1/one/acks")

    def send(numbers):
        for number in numbers:
            device.client.publish("metercast/v1/one/records", batch(number, number))

    send(range(20))  # Shared, not copied: each is answered once, so the next answers are others.
    assert sorted(decode_ack(device.inbox.get(timeout=60)[1])[1][0] for _ in range(20)) == [
        *range(20)
    ]
    outbox, deadline = set(range(20, 600)), time.monotonic() + 120
    send(outbox)
    device.inbox.get(timeout=60)
    workers[0].kill()
    while outbox and time.monotonic() < deadline:
        with suppress(queue.Empty):
            while outbox:
                outbox -= set(decode_ack(device.inbox.get(timeout=1)[1])[1])
        send(outbox)
    assert stored(database, HourRow.volume_ml) == list(range(600))


def test_writing_the_configuration_again_keeps_the_authority_and_the_bridges_password(
    metercast, sqlite_folder, tmp_path
):
    command = ("bridge", "mosquitto", "--data", sqlite_folder.path, "--out", tmp_path / "out")
    assert "Pass --host" in metercast(*command).err
    assert "neither a host name" in metercast(*command, "--host", "a b\nlistener 1").err
    assert metercast(*command, "--host", "mqtt.example").code == 0
    files = sqlite_folder.path / "bridge.toml", tmp_path / "out/ca.crt"
    before = [file.read_text() for file in files]
    assert "another host" in metercast(*command, "--host", "new.example").err
    assert [file.read_text() for file in files] == before
    enrolled = metercast(
        "bridge", "device", "add", "a", "--data", sqlite_folder.path, "--tz", "UTC"
    )
    broker = tomllib.loads(enrolled.out)["broker"]
    assert (broker["host"], broker["port"], broker["ca_file"]) == ("mqtt.example", 8883, "ca.crt")
