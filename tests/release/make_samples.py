"""`python -m tests.release.make_samples` stores what this release writes, for later ones to open.

Run it once for each release that changes a format. Never replace an earlier release's samples.
"""

import json
import shutil
import tempfile
from contextlib import closing
from copy import copy
from importlib.metadata import version
from pathlib import Path

from cloud_bridge.accounts.users import add_user
from cloud_bridge.backup import back_up
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.fleet.devices import meter_at
from cloud_bridge.fleet.rollout import introduce
from cloud_bridge.service import SimulatorBridge
from edge.runner.folder import shipped_model
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire import codec
from hw_sim.demo.site import Site
from hw_sim.demo.zones import add_zone
from hw_sim.firmware.config import BoardConfig, Broker, Gpio, Meter, Wifi, settings_of
from hw_sim.homes.household import Household
from hw_sim.meters.dials import HomeDial
from models_export.export.packaging import package, save_model
from tests.firmware_py.wire.test_schema import MESSAGES
from tests.release.samples import SAMPLES, open_station

DAY = 20_000
START_S, END_S = DAY * DAY_S, (DAY + 9) * DAY_S


def make(folder):
    with SimulatorBridge(folder / "bridge") as bridge:
        facts = gateway_and_bridge(bridge, folder)
        key = bridge.key
    for private in (folder / "bridge").glob("*.pem"):
        private.unlink()
    with closing(DataFolder(folder / "bridge")) as data:
        back_up(data, folder / "backup.zip")
    for kind in ("forecast", "end-use"):
        model = shipped_model(kind)
        save_model(model, folder / "models" / kind, key)
        facts[kind] = model.mlp.run([0.5] * model.mlp.skip.shape[1])
    facts["board"] = board(folder / "board", key)
    facts["messages"] = [[rule, payload.hex()] for rule, payload in MESSAGES]
    (folder / "facts.json").write_text(json.dumps({**facts, "end_s": END_S}))


def gateway_and_bridge(bridge, folder):
    dial = HomeDial(Household(1), START_S, DAY)
    with closing(Site("site", {"home": dial}, 60, 10, START_S, bridge, folder)) as site:
        site.play_until(END_S - 2 * HOUR_S)
        with bridge.database.write() as session:
            introduce(session, shipped_model("forecast"), "site", True, "a sample", bridge.key)
            password = add_user(session, "owner", "customer", [meter_at(session, "site/home")])
        site.settle(lambda: site.gateway.node("home").model_version("forecast") == 1)
        add_zone(bridge.database, site, 10**6, 100)
        stored_ml = site.totals_ml()["home"][1]
        bridge.close()  # The last two hours stay in the outbox.
        site.play_until(END_S)
    return {"password": password, "stored_ml": stored_ml, "total_ml": dial(END_S) // 10 * 10}


def board(folder, key):
    folder.mkdir()
    parts = Wifi("home", ""), Broker("127.0.0.1", ""), Meter("home", Gpio(4, 10), interval_s=60)
    settings = settings_of(BoardConfig("unix", "board", "UTC", [key.public], *parts), START_S)
    (folder / "settings.cbor").write_bytes(codec.encode([1, settings]))
    station, dial = open_station(folder), HomeDial(Household(2), END_S - DAY_S, DAY)
    model = copy(shipped_model("end-use"))
    model.version = 3
    update = package(model, key)
    update.onnx = b""
    station.obey(update)
    for time_s in range(END_S - DAY_S, END_S + 1, 60):
        station.read(time_s, dial(time_s))
    return {"total_ml": dial(END_S)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        make(Path(scratch))
        print(
            shutil.make_archive(str(SAMPLES / version("metercast")), "xztar", scratch, owner="root")
        )
