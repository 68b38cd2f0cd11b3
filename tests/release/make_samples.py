"""`python -m tests.release.make_samples` stores what this release writes, for later ones to open.

Run it once for each release that changes a format. Never replace an earlier release's samples.
"""

import json
import shutil
import tempfile
from contextlib import closing
from copy import copy
from datetime import date
from importlib.metadata import version
from pathlib import Path

import numpy as np

from cloud_bridge.accounts.logins import log_in
from cloud_bridge.accounts.tokens import issue_token
from cloud_bridge.accounts.users import add_user, user_named
from cloud_bridge.areas.holidays import add_holidays
from cloud_bridge.areas.registry import area_named
from cloud_bridge.areas.weather import store_weather
from cloud_bridge.backup import back_up
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.demand import edits, homes
from cloud_bridge.demand.forecasts import adjust
from cloud_bridge.fleet.devices import meter_at
from cloud_bridge.fleet.keys import key_file
from cloud_bridge.fleet.rollout import introduce
from cloud_bridge.operations.alerts import store_alert
from cloud_bridge.service import SimulatorBridge
from cloud_bridge.zones.registry import record_storage, zone_named
from edge.runner.folder import shipped_model
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire import codec
from firmware_py.wire.records import Alert
from hw_sim.demo.site import Site
from hw_sim.demo.zones import add_zone
from hw_sim.firmware.config import BoardConfig, Broker, Gpio, Meter, Wifi, settings_of
from hw_sim.homes.household import Household
from hw_sim.meters.dials import HomeDial
from models_export.conditions import TEMPERATURE
from models_export.export.packaging import package, save_model
from models_export.series import Series
from tests.firmware_py.wire.test_schema import MESSAGES
from tests.release.samples import SAMPLES, open_station

DAY = 20_000
START_S, END_S = DAY * DAY_S, (DAY + 9) * DAY_S


def make(folder):
    with SimulatorBridge(folder / "bridge") as bridge:
        key = bridge.key
        facts = gateway_and_bridge(bridge, folder)
    for kind in ("forecast", "end-use"):
        model = shipped_model(kind)
        save_model(model, folder / "models" / kind, key=key_file(folder / "bridge", 1))
        facts[kind] = model.mlp.run([0.5] * model.mlp.skip.shape[1])
    for private in (folder / "bridge").glob("*.pem"):
        private.unlink()
    with closing(DataFolder(folder / "bridge")) as data:
        back_up(data, folder / "backup.zip")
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
        with bridge.database.write() as session:
            token = what_people_enter(session)
        stored_ml = site.totals_ml()["home"][1]
        bridge.close()  # The last two hours stay in the outbox.
        site.play_until(END_S)
    total_ml = dial(END_S) // 10 * 10
    return {"password": password, "token": token, "stored_ml": stored_ml, "total_ml": total_ml}


def what_people_enter(session):
    """A row for each table that no device fills. Returns an API token."""
    meter, zone = meter_at(session, "site/home"), zone_named(session, "site")
    area, owner = area_named(session, "default"), user_named(session, "owner")
    day = Series("day", START_S - DAY_S, np.full(24, 20.0))
    homes.set_budget(session, meter, 10**7)
    edits.import_series(session, zone, day, "operator")
    edits.mark_bad(session, zone, START_S, START_S + HOUR_S, "a sample", "operator")
    adjust(session, zone, END_S, END_S + HOUR_S, 10, 0, "a sample", "operator")
    record_storage(session, zone, {START_S: 10**9}, "operator")
    store_alert(session, meter.id, Alert("burst", START_S, START_S + 900, 10**6), END_S)
    add_holidays(session, area, {date(2024, 12, 25): "Christmas Day"}, "operator")
    store_weather(session, area, {TEMPERATURE: day})
    log_in(session, owner)
    return issue_token(session, owner, "a sample")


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
