from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest
from sqlalchemy.exc import OperationalError

from cloud_bridge.database.tables import Group, Job, Score
from cloud_bridge.jobs import queue
from cloud_bridge.jobs.runner import JobRunner
from cloud_bridge.jobs.work import WORK
from cloud_bridge.zones.registry import ZoneSettings, create_zone
from firmware_py.errors import InputError
from tests.cloud_bridge.fleets import DAY, HOUR, MONDAY, Site, stored


@pytest.fixture
def runs(monkeypatch):
    """Each (kind, subject) that was run, with the work itself left out."""
    runs = []
    for kind in WORK:
        monkeypatch.setitem(WORK, kind, lambda task, k=kind: runs.append((k, task.subject)) or "")
    return runs


def test_each_scheduled_job_runs_once_however_many_bridges_there_are(folder, runs):
    Site(folder.database, "site")
    with folder.database.write() as session:
        for schedule in ("hourly", "daily", "manual"):
            create_zone(session, ZoneSettings(schedule, "UTC", schedule=schedule), "ana")

    def bridge(now_s):
        runner = JobRunner(folder, clock=lambda: now_s)
        runner.schedule()
        runner.drain()

    with ThreadPoolExecutor(4) as pool:
        for hour in (22, 23, 24):
            list(pool.map(bridge, [MONDAY + hour * HOUR + 600 + lag for lag in range(4)]))
    assert Counter(runs) == {
        ("forecast", "hourly"): 3,
        ("forecast", "daily"): 2,
        ("balance", "daily"): 3,
        ("balance", "manual"): 3,
        ("score", ""): 3,
        ("tidy", ""): 2,
        ("train-forecast", "default"): 2,
        ("train-end-use", "default"): 2,
    }


def test_the_job_of_a_dead_bridge_is_taken_over_when_its_lease_ends(folder, runs):
    with folder.database.write() as session:
        queue.request(session, queue.TIDY, "", "ana")
        abandoned = queue.claim(session, [queue.TIDY], MONDAY)
    assert not JobRunner(folder, clock=lambda: MONDAY + queue.LEASE_S).run_next()
    assert JobRunner(folder, clock=lambda: MONDAY + queue.LEASE_S + 1).run_next()
    with folder.database.write() as session:
        queue.amend(session, abandoned, state="failed")
    assert stored(folder.database, Job.state, Job.attempts) == [("done", 2)]


def test_a_job_that_keeps_killing_its_bridge_is_given_up(sqlite_folder):
    with sqlite_folder.database.write() as session:
        queue.request(session, queue.TIDY, "", "ana")
        claims = [queue.claim(session, [queue.TIDY], MONDAY + day * DAY) for day in range(5)]
    assert [claim is not None for claim in claims] == [True, True, True, False, False]
    assert stored(sqlite_folder.database, Job.state) == ["failed"]


def test_a_new_bridges_jobs_all_end_well_or_say_what_is_missing(folder):
    Site(folder.database, "site")
    with folder.database.write() as session:
        create_zone(session, ZoneSettings("Town", "UTC"), "ana")
        assert queue.request(session, "weather", "default", "ana") is queue.request(
            session, "weather", "default", "bo"
        )
        with pytest.raises(InputError, match="no zone 'Nowhere'"):
            queue.request(session, "forecast", "Nowhere", "ana")
    runner = JobRunner(folder)
    runner.schedule()
    runner.drain()
    assert stored(folder.database, Job.kind, Job.state) == [
        ("forecast", "skipped"),
        ("score", "done"),
        ("tidy", "done"),
        ("train-end-use", "skipped"),
        ("train-forecast", "skipped"),
        ("weather", "failed"),
    ]


@pytest.mark.parametrize(("recent_error_ml", "trainings"), [(120, 0), (130, 1)])
def test_a_drift_in_accuracy_starts_one_training_a_day(folder, recent_error_ml, trainings):
    site = Site(folder.database, "site")
    sums = dict.fromkeys(Score.__table__.columns.keys(), 24) | {"point_id": site.meter.id}
    with folder.database.write() as session:
        session.get(Group, "default").schedule = "drift"
        for days, error_ml in ((20, 100), (3, recent_error_ml)):
            session.add(Score(**sums | {"day_s": MONDAY - days * DAY, "error_ml": error_ml}))
    for hour in (1, 2):
        runner = JobRunner(folder, clock=lambda hour=hour: MONDAY + hour * HOUR)
        runner.schedule()
        runner.drain()
    assert stored(folder.database, Job.kind).count("train-forecast") == trainings


@pytest.mark.parametrize(("deadlocks", "state"), [(2, "done"), (3, "failed")])
def test_a_job_that_the_database_breaks_off_is_tried_three_times(
    sqlite_folder, monkeypatch, deadlocks, state
):
    work = Mock(side_effect=[OperationalError("", (), Exception("deadlock"))] * deadlocks + ["ok"])
    monkeypatch.setitem(WORK, queue.TIDY, work)
    with sqlite_folder.database.write() as session:
        queue.request(session, queue.TIDY, "", "ana")
    JobRunner(sqlite_folder).drain()
    assert stored(sqlite_folder.database, Job.state, Job.attempts) == [(state, 3)]
