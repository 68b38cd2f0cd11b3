"""A crowd of devices on Mosquitto with TLS, PostgreSQL, `bridge serve` and one `bridge ingest`."""

import resource
import subprocess
import time
from collections import Counter
from contextlib import closing, suppress

import psutil
from sqlalchemy import func, select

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
from cloud_bridge.fleet.devices import enrol
from tests.benchmarks.crowd import Crowd, record_a_home
from tests.cloud_bridge import servers

HOUR, DAY = 3600, 86400
HOMES, CUSTOMERS = 5, 50
DAYS, LAST_H = 30, 25  # Customers' devices play all the days, and the others the last hours.


class Fleet:
    """`hours_left` counts the hours that the devices have yet to play."""

    def __init__(self, size, data, program, parts):
        most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
        self.now_s, self.hours_left = int(time.time()) // HOUR * HOUR, LAST_H
        start_s = self.now_s // DAY * DAY - DAYS * DAY
        hours = (self.now_s - start_s) // HOUR
        self._homes = [record_a_home(seed, start_s, hours) for seed in range(HOMES)]

        initdb = program("initdb", *servers.POSTGRESQL_FOLDERS)
        postgresql = parts.enter_context(servers.postgresql(initdb))
        (data / "bridge.toml").write_text(f'database = "{postgresql.new_database()}"\n')
        self.database = parts.enter_context(closing(DataFolder(data))).database
        with self.database.write() as session:
            self._passwords = {f"d{n}": enrol(session, f"d{n}", "UTC") for n in range(size)}
            session.get(Group, "default").schedule = "manual"
        self.broker = parts.enter_context(servers.mosquitto(program("mosquitto"), data))
        bridge, greeting = _start(parts, data, "serve", "--port", 0)
        self.worker, _ = _start(parts, data, "ingest")
        self.url, self.crowd, self._parts = greeting.split()[-1], None, parts
        self._names = {bridge.pid: "bridge", self.worker.pid: "bridge"}
        self._names |= {postgresql.pid: "PostgreSQL", self.broker.process.pid: "Mosquitto"}
        self._cpu_s = Counter()

    def connect(self):
        if self.crowd is None:
            crowd = Crowd(self._passwords, self.broker.port, self.broker.out / "ca.crt")
            self.crowd = self._parts.enter_context(closing(crowd))

    def play_until(self, hours_left):
        """What a stage starts from. It is done already if the stages before it have run."""
        self.connect()
        if not self.crowd.devices[0].made:
            self._queue(self.crowd.devices[:CUSTOMERS], 0, len(self._homes[0]) - LAST_H)
        self.queue(max(0, self.hours_left - hours_left))
        self.crowd.deliver(at_once=200)
        self.await_commands()

    def queue(self, hours):
        """Put the next hours in every outbox. Returns the number of records."""
        first = len(self._homes[0]) - self.hours_left
        self.hours_left -= hours
        return self._queue(self.crowd.devices, first, first + hours)

    def await_commands(self):
        while True:
            self.crowd.listen(0.5)
            if not self._any(select(Delivery).filter_by(due=True)):
                return

    def await_jobs(self):
        while self._any(select(Job).where(Job.state.in_(["queued", "running"]))):
            time.sleep(1)

    def cpu_s(self):
        """By program, with its children. A process that was killed keeps its last figure."""
        totals = Counter({"this process": time.process_time()})
        for pid, name in self._names.items():
            with suppress(psutil.NoSuchProcess):
                family = [psutil.Process(pid), *psutil.Process(pid).children()]
                self._cpu_s[pid] = sum(sum(member.cpu_times()[:4]) for member in family)
            totals[name] += self._cpu_s[pid]
        return totals

    def check_each_record_is_stored_once(self):
        """Returns their number."""
        devices = self.crowd.devices
        made_ml = Counter({device.name: device.made_ml for device in devices})
        assert self._by_device(HourRow.meter_id, func.sum(HourRow.volume_ml)) == made_ml
        keys = HourRow.meter_id, EventRow.meter_id, ForecastRow.point_id
        kinds = dict(zip(("Hours", "Event", "Forecast"), keys, strict=True))
        for kind, key in kinds.items():
            made = Counter({device.name: device.made[kind] for device in devices})
            assert self._by_device(key, func.count()) == made
        assert not self._any(select(Reject))
        return sum(device.made[kind] for device in devices for kind in kinds)

    def _queue(self, devices, first, end):
        for n, device in enumerate(devices):
            device.queue(record for hour in self._homes[n % HOMES][first:end] for record in hour)
        return sum(len(device.outbox) for device in devices)

    def _by_device(self, key, value):
        query = select(Device.name, value).select_from(key.class_).join(Meter, Meter.id == key)
        with self.database.read() as session:
            return Counter(dict(session.execute(query.join(Device).group_by(Device.name)).all()))

    def _any(self, query):
        with self.database.read() as session:
            return session.scalar(query.limit(1)) is not None


def _start(parts, data, *arguments):
    command = [*servers.METERCAST, "bridge", *arguments, "--data", data]
    running = parts.enter_context(servers.process(command, stdout=subprocess.PIPE, text=True))
    return running, running.stdout.readline()
