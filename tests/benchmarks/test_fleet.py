"""A fleet on Mosquitto with TLS, PostgreSQL, `bridge serve` and one `bridge ingest`.

    pytest -s tests/benchmarks/test_fleet.py

It fails only if a record is lost or doubled. METERCAST_DEVICES changes the fleet's size.
"""

import os
import resource
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, closing, contextmanager, suppress

import httpx
import numpy as np
import psutil
from sqlalchemy import func, select, text

from cloud_bridge.accounts.logins import log_in
from cloud_bridge.accounts.tables import User
from cloud_bridge.accounts.users import add_user
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.tables import (
    Delivery,
    Device,
    EventRow,
    ForecastRow,
    Group,
    HourRow,
    Job,
    Meter,
    Reject,
)
from cloud_bridge.demand.scoring import score_due
from cloud_bridge.fleet.devices import enrol, meter_at
from cloud_bridge.zones.balance import update_hours
from cloud_bridge.zones.forecasting import issue_forecast
from cloud_bridge.zones.registry import ZoneSettings, create_zone, set_members
from tests.benchmarks.crowd import Crowd, record_a_home
from tests.cloud_bridge import servers

DEVICES = int(os.environ.get("METERCAST_DEVICES", "10000"))
HOMES, CUSTOMERS, VISITS = 5, 50, 100
DAYS, BACKLOG_H, LIVE_H = 30, 21, 3  # Customers have all the days; other devices only the last.
HOUR, DAY = 3600, 86400


def say(line):
    print(line, flush=True)


class Stopwatch:
    """Wall time, and the CPU time of each server with its children."""

    def __init__(self, pids):
        self._pids, self._last = pids, Counter()

    @contextmanager
    def time(self, what, count, unit):
        cpu, began = self._cpu(), time.monotonic()
        yield
        wall, used = time.monotonic() - began, self._cpu() - cpu
        parts = ", ".join(f"{name} {seconds:.1f}" for name, seconds in used.items())
        say(
            f"{what}: {count:,} {unit} in {wall:.1f} s, {count / wall:,.0f} a second;"
            f" {count / used.total():,.0f} a CPU-second ({parts})"
        )

    def _cpu(self):
        for pid in self._pids:
            with suppress(psutil.NoSuchProcess):
                family = [psutil.Process(pid), *psutil.Process(pid).children()]
                self._last[pid] = sum(sum(member.cpu_times()[:4]) for member in family)
        totals = Counter({"this process": time.process_time()})
        for pid, name in self._pids.items():
            totals[name] += self._last[pid]
        return totals


def test_a_fleet_loses_nothing(program, tmp_path):
    limit = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (limit, limit))
    now_s = int(time.time()) // HOUR * HOUR
    start_s = now_s // DAY * DAY - DAYS * DAY
    say(f"\nrecording {HOMES} homes and enrolling {DEVICES:,} devices")
    homes = [record_a_home(seed, start_s, (now_s - start_s) // HOUR) for seed in range(HOMES)]
    with ExitStack() as parts:
        initdb = program("initdb", *servers.POSTGRESQL_FOLDERS)
        postgresql = parts.enter_context(servers.postgresql(initdb))
        (tmp_path / "bridge.toml").write_text(f'database = "{postgresql.new_database()}"\n')
        database = parts.enter_context(closing(DataFolder(tmp_path))).database
        with database.write() as session:
            passwords = {f"d{n}": enrol(session, f"d{n}", "UTC") for n in range(DEVICES)}
            session.get(Group, "default").schedule = "manual"
        broker = parts.enter_context(servers.mosquitto(program("mosquitto"), tmp_path))
        bridge, greeting = start(parts, tmp_path, "serve", "--port", 0)
        worker, _ = start(parts, tmp_path, "ingest")
        pids = {bridge.pid: "bridge", worker.pid: "bridge", postgresql.pid: "PostgreSQL"}
        watch = Stopwatch(pids | {broker.process.pid: "Mosquitto"})
        with watch.time("connecting", DEVICES, "devices"):
            crowd = Crowd(passwords, broker.port, broker.out / "ca.crt")
        parts.callback(crowd.close)
        say(f"Mosquitto takes {psutil.Process(broker.process.pid).memory_info().rss >> 20} MB")

        play(crowd, homes, database, watch, worker)
        check_nothing_is_lost(crowd, database)
        report_sizes(database)
        zone = run_jobs(database, watch, now_s)
        servers.eventually(lambda: is_idle(database), 1800)
        visit_pages(greeting.split()[-1], database, zone, watch)


def start(parts, data, *arguments):
    command = [*servers.METERCAST, "bridge", *arguments, "--data", data]
    running = parts.enter_context(servers.process(command, stdout=subprocess.PIPE, text=True))
    return running, running.stdout.readline()


def play(crowd, homes, database, watch, worker):
    def queue(devices, first, end):
        for n, device in enumerate(devices):
            device.queue(record for hour in homes[n % HOMES][first:end] for record in hour)
        return sum(len(device.outbox) for device in devices)

    def settle():
        due = select(Delivery).filter_by(due=True).limit(1)
        while True:
            crowd.listen(0.5)
            with database.read() as session:
                if not session.scalar(due):
                    return

    live = len(homes[0]) - LIVE_H
    backlog = live - BACKLOG_H
    queue(crowd.devices[:CUSTOMERS], 0, backlog - 1)
    crowd.deliver()
    queue(crowd.devices, backlog - 1, backlog)
    with watch.time("first contact, with the commands for a new meter", DEVICES, "devices"):
        crowd.deliver(at_once=500)
        settle()
    with watch.time("a day's backlog", queue(crowd.devices, backlog, live), "records"):
        crowd.deliver(at_once=200)
    for device in crowd.devices:
        device.send_health()
        crowd.listen(0)
    settle()
    for hour in range(live, live + LIVE_H):
        kill = hour == live + LIVE_H - 1
        what = f"all at the top of the hour{', a worker killed halfway' * kill}"
        with watch.time(what, queue(crowd.devices, hour, hour + 1), "records"):
            crowd.deliver(halfway=worker.kill if kill else lambda: None)
        settle()


def check_nothing_is_lost(crowd, database):
    def by_device(key, value):
        query = select(Device.name, value).select_from(key.class_).join(Meter, Meter.id == key)
        with database.read() as session:
            return Counter(dict(session.execute(query.join(Device).group_by(Device.name)).all()))

    made_ml = Counter({device.name: device.made_ml for device in crowd.devices})
    assert by_device(HourRow.meter_id, func.sum(HourRow.volume_ml)) == made_ml
    keys = {"Hours": HourRow.meter_id, "Event": EventRow.meter_id, "Forecast": ForecastRow.point_id}
    for kind, key in keys.items():
        made = Counter({device.name: device.made[kind] for device in crowd.devices})
        assert by_device(key, func.count()) == made
        say(f"{made.total():,} of {made.total():,} {kind} records are stored, each once")
    with database.read() as session:
        assert not session.scalar(select(Reject))


def report_sizes(database):
    with database.read() as session:
        for table in ("hours", "events", "forecasts"):
            size = text(f"SELECT pg_total_relation_size('{table}') / count(*) FROM {table}")
            say(f"{table}: {session.scalar(size)} bytes a row, with indexes")


def run_jobs(database, watch, now_s):
    with database.write() as session:
        zone = create_zone(session, ZoneSettings("All", "UTC", schedule="manual"), "benchmark")
        set_members(session, zone, dict.fromkeys(session.scalars(select(Meter)), 1), "benchmark")
    servers.eventually(lambda: is_idle(database), 1800)
    zone.stale_s = now_s - 6 * HOUR
    with watch.time("summing and forecasting the zone", DEVICES, "members"):
        update_hours(database, zone, now_s)
        issue_forecast(database, zone, now_s)
    with database.read() as session:
        unscored = session.scalar(select(func.count()).where(~ForecastRow.scored))
    with watch.time("scoring", unscored, "forecasts"):
        score_due(database, now_s + 10 * DAY)
    return zone


def is_idle(database):
    time.sleep(1)
    with database.read() as session:
        return not session.scalar(select(Job).where(Job.state.in_(["queued", "running"])).limit(1))


def visit_pages(url, database, zone, watch):
    with database.write() as session:
        meters = [meter_at(session, f"d{n}/m") for n in range(CUSTOMERS)]
        add_user(session, "customer", "customer", meters)
        add_user(session, "operator", "operator")
        tokens = {user.name: log_in(session, user) for user in session.scalars(select(User)).all()}
    pages = [("customer", "/meters/{meter}" + page) for page in ("", "/history")]
    pages += [("operator", page) for page in ("/zones/{zone}", "/zones")]
    for user, page in pages:
        times_ms, cookies = [], {"metercast_login": tokens[user]}
        browser = httpx.Client(base_url=url, cookies=cookies, timeout=60, trust_env=False)
        with browser, watch.time(page, VISITS, "visits"):
            for n in range(VISITS):
                response = browser.get(page.format(meter=meters[n % CUSTOMERS].id, zone=zone.id))
                assert response.status_code == 200
                times_ms.append(response.elapsed.total_seconds() * 1000)
        median, p95 = np.percentile(times_ms, [50, 95])
        say(f"{page}: median {median:.0f} ms, 95th percentile {p95:.0f} ms")
