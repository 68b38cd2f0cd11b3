"""The stages of a fleet's day, in order. METERCAST_DEVICES changes the fleet's size.

Each is timed by the wall clock, with the CPU time of every process beside it in `extra_info`.
"""

import itertools
import os
import time
from contextlib import ExitStack

import httpx
import numpy as np
import psutil
import pytest
from sqlalchemy import func, select, text

from cloud_bridge.accounts.logins import log_in
from cloud_bridge.accounts.tables import User
from cloud_bridge.accounts.users import add_user
from cloud_bridge.database.tables import ForecastRow, Meter
from cloud_bridge.demand.scoring import score_due
from cloud_bridge.fleet.devices import meter_at
from cloud_bridge.zones.balance import update_hours
from cloud_bridge.zones.forecasting import issue_forecast
from cloud_bridge.zones.registry import ZoneSettings, create_zone, set_members
from tests.benchmarks.fleet import CUSTOMERS, DAY, HOUR, LAST_H, Fleet

DEVICES = int(os.environ.get("METERCAST_DEVICES", "10000"))
LIVE_H, VISITS = 3, 100

pytestmark = pytest.mark.benchmark(group="fleet", timer=time.perf_counter)


@pytest.fixture(scope="module")
def fleet(program, tmp_path_factory):
    with ExitStack() as parts:
        yield Fleet(DEVICES, tmp_path_factory.mktemp("fleet"), program, parts)


@pytest.fixture
def report(benchmark, capsys):
    def say(**figures):
        benchmark.extra_info.update(figures)
        with capsys.disabled():
            print(f"\n{benchmark.name}: " + ", ".join(f"{k} {v}" for k, v in figures.items()))

    return say


@pytest.fixture
def stage(fleet, benchmark, report):
    """Time `work`, which deals with `count` things in each round."""

    def run(work, count, rounds=1):
        before_s = fleet.cpu_s()
        benchmark.pedantic(work, rounds=rounds)
        used_s = fleet.cpu_s() - before_s
        report(
            count=count,
            per_second=round(count / benchmark.stats.stats.mean),
            per_cpu_second=round(count * rounds / used_s.total()),
            cpu_s={name: round(seconds, 1) for name, seconds in used_s.items()},
        )

    return run


def test_connecting(fleet, stage, report):
    stage(fleet.connect, DEVICES)
    report(mosquitto_mb=psutil.Process(fleet.broker.process.pid).memory_info().rss >> 20)


def test_first_contact_with_the_commands_for_a_new_meter(fleet, stage):
    def meet():
        fleet.crowd.deliver(at_once=500)
        fleet.await_commands()

    fleet.play_until(LAST_H)
    fleet.queue(1)
    stage(meet, DEVICES)
    fleet.check_each_record_is_stored_once()


def test_a_days_backlog(fleet, stage, benchmark):
    fleet.play_until(LAST_H - 1)
    stage(lambda: fleet.crowd.deliver(at_once=200), fleet.queue(fleet.hours_left - LIVE_H))
    fleet.check_each_record_is_stored_once()
    assert benchmark.extra_info["per_second"] >= 2000
    for device in fleet.crowd.devices:
        device.send_health()
        fleet.crowd.listen(0)


@pytest.mark.parametrize("hours_left", [3, 2])
def test_all_at_the_top_of_the_hour(fleet, stage, hours_left):
    fleet.play_until(hours_left)
    stage(fleet.crowd.deliver, fleet.queue(1))
    fleet.check_each_record_is_stored_once()


def test_the_top_of_the_hour_with_a_worker_killed_halfway(fleet, stage, report):
    fleet.play_until(1)
    stage(lambda: fleet.crowd.deliver(halfway=fleet.worker.kill), fleet.queue(1))
    report(stored_once=fleet.check_each_record_is_stored_once())
    with fleet.database.read() as session:
        for table in ("hours", "events", "forecasts"):
            size = text(f"SELECT pg_total_relation_size('{table}') / count(*) FROM {table}")
            report(**{f"{table}_bytes_a_row": session.scalar(size)})


@pytest.fixture(scope="module")
def zone(fleet):
    """Of all the meters."""
    fleet.play_until(0)
    with fleet.database.write() as session:
        zone = create_zone(session, ZoneSettings("All", "UTC", schedule="manual"), "benchmark")
        set_members(session, zone, dict.fromkeys(session.scalars(select(Meter)), 1), "benchmark")
    fleet.await_jobs()
    return zone


def test_summing_and_forecasting_a_zone(fleet, zone, stage):
    def work():
        assert update_hours(fleet.database, zone, fleet.now_s) >= 6
        issue_forecast(fleet.database, zone, fleet.now_s)

    zone.stale_s = fleet.now_s - 6 * HOUR
    stage(work, DEVICES)


def test_scoring(fleet, zone, stage):
    def unscored():
        with fleet.database.read() as session:
            return session.scalar(select(func.count()).where(~ForecastRow.scored))

    stage(lambda: score_due(fleet.database, fleet.now_s + 10 * DAY), unscored())
    assert unscored() == 0


@pytest.fixture(scope="module")
def visits(fleet, zone):
    """(each user's login, the ids of the customer's meters)"""
    with fleet.database.write() as session:
        meters = [meter_at(session, f"d{n}/m") for n in range(CUSTOMERS)]
        add_user(session, "customer", "customer", meters)
        add_user(session, "operator", "operator")
        logins = {user.name: log_in(session, user) for user in session.scalars(select(User)).all()}
    fleet.await_jobs()
    return logins, [meter.id for meter in meters]


@pytest.mark.parametrize("page", ["/meters/ID", "/meters/ID/history", "/zones/ID", "/zones"])
def test_a_page(fleet, zone, visits, page, stage, benchmark, report):
    logins, meter_ids = visits
    user, ids = ("customer", meter_ids) if "meters" in page else ("operator", [zone.id])
    paths = itertools.cycle(page.replace("ID", str(number)) for number in ids)
    cookies = {"metercast_login": logins[user]}
    with httpx.Client(base_url=fleet.url, cookies=cookies, timeout=60, trust_env=False) as browser:
        stage(lambda: browser.get(next(paths)).raise_for_status(), 1, rounds=VISITS)
    median_ms, p95_ms = np.percentile(benchmark.stats.stats.data, [50, 95]) * 1000
    report(median_ms=round(median_ms), p95_ms=round(p95_ms))
    assert p95_ms < 200
