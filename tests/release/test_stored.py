"""What each release stored opens whole in this one."""

import json
import socket
import sqlite3
import tarfile
from contextlib import closing
from dataclasses import replace

import pytest

from cloud_bridge.accounts.logins import authenticate
from cloud_bridge.accounts.tokens import find_token
from cloud_bridge.backup import restore
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.readings import total_ml
from cloud_bridge.fleet.devices import meter_at
from edge import load_config, load_model
from firmware_py import Calendar, Forecast, Hours, Node
from firmware_py.wire import envelopes
from firmware_py.wire.health import decode_health
from firmware_py.wire.records import parse_record
from hw_sim.meters.dials import DialSource
from hw_sim.meters.direct import DirectGateway
from tests.release.samples import SAMPLES, open_station


@pytest.fixture(params=sorted(SAMPLES.glob("*.tar.xz")), ids=lambda path: path.name)
def facts(request, tmp_path):
    with tarfile.open(request.param) as archive:
        archive.extractall(tmp_path, filter="data")
    return json.loads((tmp_path / "facts.json").read_text())


@pytest.fixture
def idle_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def row_counts(path):
    with closing(sqlite3.connect(path)) as database:
        tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {t: database.execute(f'SELECT count(*) FROM "{t}"').fetchone()[0] for (t,) in tables}


def litres_ml(records):
    return sum(record.volume_ml for record in records if isinstance(record, Hours))


def assert_it_goes_on(node, facts, total_ml):
    """The next hour is booked from the stored total, and forecast from what was learned."""
    times_s = range(facts["end_s"] + 60, facts["end_s"] + 3601, 60)
    records = [record for time_s in times_s for record in node.read(time_s, total_ml + 500)]
    (forecast,) = (record for record in records if isinstance(record, Forecast))
    assert litres_ml(records) == 500
    assert sum(forecast.expected_ml) > 50_000
    assert len(forecast.shares) > 2


@pytest.mark.parametrize("from_backup", [False, True], ids=["database", "backup"])
def test_the_bridge_keeps_every_row_its_litres_and_its_logins(facts, tmp_path, from_backup):
    before = row_counts(tmp_path / "bridge/bridge.db")
    if from_backup:
        restore(tmp_path / "backup.zip", tmp_path / "new")
    with closing(DataFolder(tmp_path / ("new" if from_backup else "bridge"))) as folder:
        assert before.items() <= row_counts(folder.path / "bridge.db").items()
        assert authenticate(folder.database, "owner", facts["password"], "127.0.0.1")
        with folder.database.read() as session:
            assert find_token(session, facts["token"]).user.name == "owner"
            assert total_ml(session, meter_at(session, "site/home")) == facts["stored_ml"] > 0


def test_a_gateway_keeps_its_outbox_its_model_and_what_it_learned(facts, tmp_path, idle_port):
    config = load_config(tmp_path / "site.toml")
    config = replace(config, broker=replace(config.broker, port=idle_port))
    with closing(DirectGateway(config, {"home": DialSource(int, int)})) as gateway:
        queued = [parse_record(wire) for _, _, wire in gateway.store.oldest()]
        assert [type(record) for record in queued].count(Hours) == 2
        assert litres_ml(queued) == facts["total_ml"] - facts["stored_ml"]
        assert gateway.node("home").model_version("forecast") == 1
        assert_it_goes_on(gateway.node("home"), facts, facts["total_ml"])


def test_a_board_keeps_its_outbox_its_model_and_what_it_learned(facts, tmp_path):
    station, queued = open_station(tmp_path / "board"), []
    while batch := station.outbox.oldest():
        queued += [parse_record(wire) for _, wire in batch]
        station.outbox.acknowledge([sequence for sequence, _ in batch])
    assert litres_ml(queued) == facts["board"]["total_ml"]
    assert station.node.model_version("end-use") == 3
    assert_it_goes_on(station.node, facts, facts["board"]["total_ml"])


@pytest.mark.parametrize("kind", ["forecast", "end-use"])
def test_a_model_gives_the_same_answer_and_a_node_takes_it(facts, tmp_path, kind):
    model = load_model(tmp_path / "models" / kind)
    assert model.net.run([0.5] * model.mlp.skip.shape[1]) == pytest.approx(facts[kind], abs=1e-3)
    assert Node(Calendar(), 10, models=[model]).model(kind) is model


def test_messages_mean_what_they_meant(facts):
    payloads = {rule: [] for rule, _ in facts["messages"]}
    for rule, text in facts["messages"]:
        payloads[rule].append(bytes.fromhex(text))
    records = [parse_record(envelopes.decode_batch(raw)[1][0][2]) for raw in payloads["batch"]]
    commands = [envelopes.decode_command(raw)[1] for raw in payloads["command"]]
    assert records[0] == Hours(7200, 1, 1234, 0)
    assert [record.KIND for record in records[:5]] == [0, 1, 2, 3, 4]
    assert [command.KIND for command in commands[:6]] == [0, 1, 2, 3, 4, 5]
    assert envelopes.decode_ack(payloads["ack"][0]) == (7, [1, 2])
    assert decode_health(payloads["health"][0]).meters["a"].total_ml == 5
