"""Prometheus metrics: counters of this process, and gauges read from the database."""

import time
from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.process_collector import ProcessCollector
from sqlalchemy import func, select, true

from cloud_bridge.database.connection import Database
from cloud_bridge.database.tables import AlertRow, Delivery, Device, Job
from cloud_bridge.database.tables.operations import QUEUED
from cloud_bridge.fleet.health import SILENT_AFTER_S

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)


def _counter(name: str, meaning: str, *labels: str) -> Counter:
    return Counter(f"metercast_{name}", meaning, labels, registry=REGISTRY)


RECORDS = _counter("records", "Records stored", "kind")
DUPLICATES = _counter("duplicates", "Records that had been stored before")
REJECTS = _counter("rejects", "Malformed messages and records set aside")
SHED = _counter("shed", "Messages left for devices to send again, because ingest was behind")
COMMANDS = _counter("commands", "Commands sent to meters", "subject")
JOBS = _counter("jobs", "Jobs finished", "kind", "state")
INGEST_SECONDS = Histogram("metercast_ingest_seconds", "Time of a transaction", registry=REGISTRY)


def exposition(database: Database) -> bytes:
    """The body of /metrics."""
    return generate_latest(REGISTRY) + generate_latest(_Gauges(database))


class _Gauges:
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[GaugeMetricFamily]:
        heard = Device.last_seen_s > time.time() - SILENT_AFTER_S
        gauges = [
            ("devices", "Devices enrolled", ~Device.is_revoked),
            ("devices_heard", "Devices heard from in the last two hours", heard),
            ("alerts_open", "Alerts and alarms not resolved", AlertRow.resolved_s.is_(None)),
            ("commands_due", "Commands waiting to be sent", Delivery.due == true()),
            ("jobs_queued", "Jobs waiting for a bridge", Job.state == QUEUED),
        ]
        with self._database.read() as session:
            for name, meaning, condition in gauges:
                count = session.scalar(select(func.count()).where(condition))
                yield GaugeMetricFamily(f"metercast_{name}", meaning, count)
