import time
from copy import copy

import pytest

from cloud_bridge.database.tables import AuditEntry, Group, ModelRow, Score
from cloud_bridge.fleet import rollout
from cloud_bridge.fleet.devices import change_device, device_named, renew_password, revoke
from cloud_bridge.fleet.review import progress, review_models
from cloud_bridge.service import Bridge
from firmware_py.errors import InputError
from firmware_py.local_time import Calendar
from firmware_py.model.admission import Admission
from firmware_py.model.signature import parse_key
from firmware_py.node import Node
from firmware_py.wire.commands import ModelUpdate
from models_export.export.packaging import shipped_model
from tests.cloud_bridge.fleets import DAY, Site, commands, stored
from tests.cloud_bridge.servers import eventually

TODAY = int(time.time()) // DAY * DAY


class Fleet:
    """Real nodes. A model's `trained_until_s` marks its weights, so that they can be told apart."""

    def __init__(self, folder, *names):
        self.folder, self.database = folder, folder.database
        self.sites, self.nodes, self.running = {}, {}, {}
        for name in names:
            self.add(name)

    def add(self, name, keys=None):
        self.sites[name] = Site(self.database, name, canary=name == "canary")
        trusted = [parse_key(key) for key in (self.folder.model_keys if keys is None else keys)]
        self.nodes[name] = Node(Calendar(), 3600)
        self.nodes[name].admission = Admission(trusted)

    def train(self, mark, passed=True, kind="forecast", feature_set=None):
        model = copy(shipped_model(kind))
        model.feature_set = feature_set or model.feature_set
        model.trained_until_s = mark
        with self.database.write() as session:
            return rollout.introduce(session, model, "default", passed, "?", self.folder.key).id

    def act(self, action, version, *arguments):
        with self.database.write() as session:
            action(session, session.get(ModelRow, version), *arguments)

    def review(self, days):
        with self.database.write() as session:
            review_models(session, int(time.time()) + days * DAY)

    def score(self, name, first_day, version, errors_ml):
        sums = dict.fromkeys(Score.__table__.columns.keys(), 24)
        sums |= {"point_id": self.sites[name].meter.id, "model_version": version}
        with self.database.write() as session:
            for day, error_ml in enumerate(errors_ml, first_day):
                session.add(Score(**sums | {"day_s": TODAY + day * DAY, "error_ml": error_ml}))

    def versions(self, offline=()):
        with self.database.write() as session:
            rollout.finish_roll_backs(session, self.folder.key)
        for name, update in commands(self.database, kind=ModelUpdate):
            if name not in offline:
                self.sites[name].send(*self.nodes[name].receive(update))
        return [node.model_version("forecast") for node in self.nodes.values()]

    def stages(self):
        return [stage for _, stage in stored(self.database, ModelRow.id, ModelRow.stage)]

    def current_mark(self):
        with self.database.read() as session:
            return rollout.current_model(session, "default", "forecast").trained_until_s


def test_a_model_passes_the_gate_the_approval_and_the_canaries_before_the_fleet(folder):
    fleet = Fleet(folder, "canary", "a", "b")
    with folder.database.write() as session:
        rollout.change_group(session, session.get(Group, "default"), "daily", True, 4, "ana")
    fleet.train(1, passed=False)
    fleet.train(2)
    assert (fleet.stages(), fleet.versions()) == (["held_back", "waiting"], [0, 0, 0])
    with pytest.raises(InputError, match="cannot be approved"):
        fleet.act(rollout.approve, 1, "ana")
    fleet.act(rollout.approve, 2, "ana")
    assert fleet.versions() == [2, 0, 0]
    fleet.review(days=5)
    assert fleet.versions() == [2, 0, 0]  # Time alone proves nothing.
    fleet.score("canary", 1, 2, [105, 95])
    fleet.review(days=3)
    assert fleet.versions() == [2, 0, 0]
    fleet.review(days=5)
    assert fleet.versions(offline=["b"]) == [2, 2, 0]

    fleet.sites["b"].measure(0, [5])
    fleet.add("new")
    assert fleet.versions() == [2, 2, 2, 2]
    assert ("ana", "moved a model") in stored(folder.database, AuditEntry.actor, AuditEntry.action)


def test_a_roll_back_sends_earlier_weights_under_a_new_version_as_far_as_the_shipped_ones(folder):
    fleet = Fleet(folder, "a")
    fleet.train(111)
    fleet.train(222)
    assert fleet.versions() == [2]
    fleet.act(rollout.roll_back, 2, "complaints", "ana")
    assert (fleet.versions(), fleet.current_mark()) == ([3], 111)
    fleet.act(rollout.roll_back, 3, "still", "ana")
    shipped = shipped_model("forecast").trained_until_s
    assert (fleet.versions(), fleet.current_mark()) == ([4], shipped)
    assert fleet.stages() == ["superseded", "rolled_back", "rolled_back", "fleet"]
    with pytest.raises(InputError, match="none before it"):
        fleet.act(rollout.roll_back, 4, "more", "ana")


@pytest.mark.parametrize(("peers_error_ml", "versions"), [(100, [3, 1]), (190, [2, 2])])
def test_canaries_that_get_worse_are_rolled_back_unless_all_meters_did(
    folder, peers_error_ml, versions
):
    fleet = Fleet(folder, "canary", "a")
    fleet.act(rollout.promote, fleet.train(111), "ana")
    fleet.versions()
    fleet.train(222)
    assert fleet.versions() == [2, 1]
    fleet.score("canary", -8, 1, [95, 105] * 4)
    fleet.score("a", -8, 1, [100] * 8)
    fleet.score("canary", 1, 2, [200] * 2)
    fleet.score("a", 1, 1, [peers_error_ml] * 2)
    fleet.review(days=5)
    assert fleet.versions() == versions


def test_a_model_that_canaries_refuse_goes_no_further(sqlite_folder):
    fleet = Fleet(sqlite_folder, "a")
    fleet.add("canary", keys=[])
    fleet.train(111)
    fleet.versions()
    with sqlite_folder.database.read() as session:
        [(reason, count)] = progress(session, session.get(ModelRow, 1)).refusals.items()
    assert ("trusted key" in reason, count) == (True, 1)
    fleet.review(days=0)
    assert (fleet.versions(), fleet.stages()[0]) == ([0, 0], "rolled_back")


def test_a_meter_without_events_does_not_count_against_an_end_use_model(sqlite_folder):
    fleet = Fleet(sqlite_folder, "hourly")
    fleet.train(111, kind="end-use")
    fleet.versions()
    fleet.review(days=0)
    assert fleet.stages() == ["fleet"]


def test_after_a_rotation_devices_take_models_without_a_visit(sqlite_folder, metercast):
    fleet = Fleet(sqlite_folder, "old")
    first, spare = sqlite_folder.model_keys
    fleet.train(111)
    printed = metercast("bridge", "keys", "--rotate", "--data", sqlite_folder.path).out
    assert (spare in printed, first in printed) == (True, False)
    fleet.add("new")
    fleet.add("first-key-only", keys=[first])
    assert fleet.versions() == [1, 1, 0]
    fleet.train(222)
    assert fleet.versions() == [2, 2, 0]


def test_a_model_on_an_earlier_releases_features_is_neither_refined_nor_gone_back_to(sqlite_folder):
    fleet, shipped = Fleet(sqlite_folder, "a"), shipped_model("forecast").trained_until_s
    fleet.train(111, feature_set=200)
    assert fleet.current_mark() == shipped
    fleet.act(rollout.roll_back, fleet.train(222), "complaints", "ana")
    assert (fleet.versions(), fleet.current_mark()) == ([3], shipped)


def test_a_revoked_canary_holds_up_no_roll_out_and_catches_up_when_it_is_let_in_again(folder):
    fleet = Fleet(folder, "canary")
    fleet.train(111)

    def waiting_after(change):
        with folder.database.write() as session:
            change(session, device_named(session, "canary"), "ana")
            return progress(session, session.get(ModelRow, 1)).waiting

    assert (waiting_after(revoke), fleet.versions()) == (0, [0])
    assert waiting_after(lambda s, d, by: change_device(s, d, "UTC", d.group, "new", True, by)) == 0
    assert (waiting_after(renew_password), fleet.versions()) == (1, [1])


def test_versions_go_on_above_those_that_devices_run_after_a_restore(sqlite_folder):
    fleet = Fleet(sqlite_folder, "a")
    fleet.sites["a"].report_health(forecast_version=41)
    assert fleet.train(111) == 42


def test_a_running_bridge_finishes_a_roll_back_by_itself(sqlite_folder):
    fleet = Fleet(sqlite_folder, "a")
    with Bridge(sqlite_folder.path):
        fleet.act(rollout.roll_back, fleet.train(111), "complaints", "ana")
        eventually(lambda: fleet.stages() == ["rolled_back", "fleet"])
