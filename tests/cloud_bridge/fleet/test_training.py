import os
import signal
import threading

import numpy as np
import pytest
from distributed import LocalCluster
from sqlalchemy import select, update

from cloud_bridge.database.tables import EventRow, ModelRow
from cloud_bridge.demand.homes import correct_event
from cloud_bridge.fleet.training import train_end_uses, train_group
from firmware_py.end_use.classes import END_USES
from firmware_py.local_time import Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.bundle import open_bundle
from firmware_py.model.signature import parse_key
from firmware_py.node import Node
from firmware_py.wire.commands import ModelUpdate
from firmware_py.wire.records import Event
from models_export.export.packaging import shipped_model
from models_export.methods.method import TooLittleHistory
from tests.cloud_bridge.fleets import DAY, Site, commands, stored
from tests.cloud_bridge.servers import eventually, free_port

START = 1_798_761_600  # 2027-01-01, after all that the shipped models were trained on.


def test_training_on_dask_with_a_worker_killed_gives_the_model_of_one_machine(
    postgresql_folder, metercast
):
    folder, rng = postgresql_folder, np.random.default_rng(0)
    for n in range(6):
        demand = (2 + np.sin(np.arange(24 * 24) * np.pi / 12)) * rng.gamma(40, 500, 24 * 24)
        Site(folder.database, f"site-{n}").measure(START, demand)
    alone = train_group(folder.database, "default", folder.key)
    with folder.database.write() as session:
        session.get(ModelRow, alone.id).stage = "superseded"
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victim, killed_holding = cluster.workers[0], []

        def kill_when_it_has_work():
            state = cluster.scheduler.workers[victim.worker_address]
            killed_holding.append(eventually(lambda: len(state.processing)))
            os.kill(victim.pid, signal.SIGKILL)

        killer = threading.Thread(target=kill_when_it_has_work)
        killer.start()
        address = cluster.scheduler_address
        run = metercast("bridge", "train", "--data", folder.path, "--scheduler", address)
        killer.join()
    assert (run.code, bool(killed_holding)) == (0, True)
    assert alone.verdict in run.out
    first, second = (
        open_bundle(bundle, None) for bundle in stored(folder.database, ModelRow.bundle)
    )
    assert np.array_equal(first.mlp.skip, second.mlp.skip)
    assert first.trained_until_s == START + 10 * DAY


def test_a_scheduler_that_is_not_there_is_named(sqlite_folder, metercast, monkeypatch):
    monkeypatch.setattr("cloud_bridge.fleet.cluster._CONNECT_S", 0.2)
    Site(sqlite_folder.database, "site").measure(START, [5] * 24)
    address = f"tcp://127.0.0.1:{free_port()}"
    run = metercast("bridge", "train", "--data", sqlite_folder.path, "--scheduler", address)
    assert (run.code, f"no Dask scheduler answers at {address}" in run.err) == (2, True)


def test_corrections_train_an_end_use_model_that_devices_take(sqlite_folder):
    folder, bath = sqlite_folder, END_USES.index("bathtub")
    node = Node(Calendar(), 10, models=[shipped_model("end-use")])
    node.admission, site = Admission([parse_key(folder.key.public)]), Site(folder.database, "a")
    rng, total_ml, records = np.random.default_rng(0), 0, []
    for hour in range(80):  # By turns, a short draw and what the shipped model takes for a shower.
        steps = int(rng.integers(2, 4) if hour % 2 else rng.integers(35, 45))
        for step in range(360):
            total_ml += 1300 * (10 <= step < 10 + steps)
            records += node.read(START + hour * 3600 + step * 10, total_ml)
    site.send(*(record for record in records if isinstance(record, Event)))
    site.send(*[Event(START, START + 9, 5, 1, 90, b"\xff of another release")] * 30)
    with folder.database.write() as session:
        session.execute(update(EventRow).filter_by(volume_ml=5).values(corrected_use=bath))
    with pytest.raises(TooLittleHistory, match="15 corrected"):
        train_end_uses(folder.database, "default", folder.key)
    with folder.database.write() as session:
        for event in session.scalars(select(EventRow).where(EventRow.volume_ml > 20_000)).all():
            correct_event(session, event, bath)

    assert train_end_uses(folder.database, "default", folder.key).stage == "fleet"

    [(_, offer)] = commands(folder.database, kind=ModelUpdate)
    node.receive(offer)
    assert node.model_version("end-use") == 1
    assert train_end_uses(folder.database, "default", folder.key).stage == "held_back"
