"""What each kind of job does. Each returns a line for the list of jobs."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from zoneinfo import ZoneInfo

from sqlalchemy import select

from cloud_bridge.areas.registry import area_named
from cloud_bridge.areas.weather import fetch_weather
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database.retention import expire
from cloud_bridge.database.tables import Device, Group, Score, Zone
from cloud_bridge.demand.accuracy import has_drifted
from cloud_bridge.demand.scoring import score_due
from cloud_bridge.fleet.deliveries import meter_ids
from cloud_bridge.fleet.review import review_models
from cloud_bridge.fleet.training import outcome, train_end_uses, train_group
from cloud_bridge.jobs import queue
from cloud_bridge.jobs.schedule import schedule_once
from cloud_bridge.zones.alarms import DRIFT, update_alarms
from cloud_bridge.zones.balance import LATE_S, update_hours
from cloud_bridge.zones.forecasting import issue_forecast
from cloud_bridge.zones.registry import mark_stale, refresh, zone_named
from firmware_py.local_time import DAY_S
from firmware_py.wire.records import DEVIATION


@dataclass(frozen=True)
class Task:
    folder: DataFolder
    subject: str
    now_s: int
    scheduler: str | None = None


def _balance(task: Task) -> str:
    zone = _zone(task)
    hours = update_hours(task.folder.database, zone, task.now_s)
    with task.folder.database.write() as session:
        opened = update_alarms(session, zone, task.now_s)
        if opened & {DEVIATION, DRIFT} and zone.schedule != "manual":
            refresh(session, zone)
    return f"{hours:,} hours summed"


def _forecast(task: Task) -> str:
    zone = _zone(task)
    update_hours(task.folder.database, zone, task.now_s)
    try:
        forecast = issue_forecast(task.folder.database, zone, task.now_s)
    finally:
        with task.folder.database.write() as session:
            update_alarms(session, zone, task.now_s)
    start = datetime.fromtimestamp(forecast.start_s, ZoneInfo(zone.timezone))
    day_m3 = sum(forecast.expected_ml[:24]) / 1e6
    return f"{zone.method}: {day_m3:,.1f} m³ in the 24 hours from {start:%Y-%m-%d %H:%M}"


def _weather(task: Task) -> str:
    with task.folder.database.read() as session:
        area = area_named(session, task.subject)
    return f"{fetch_weather(task.folder.database, area):,} hours of weather"


def _train_forecast(task: Task) -> str:
    return outcome(train_group(task.folder.database, task.subject, task.folder.key, task.scheduler))


def _train_end_use(task: Task) -> str:
    return outcome(train_end_uses(task.folder.database, task.subject, task.folder.key))


def _score(task: Task) -> str:
    database, now_s = task.folder.database, task.now_s
    count = score_due(database, now_s)
    with database.read() as session:
        drifted = [
            (queue.TRAIN_FORECAST, group, now_s - now_s % DAY_S)
            for group in session.scalars(select(Group.name).filter_by(schedule="drift")).all()
            if has_drifted(session, Score.point_id.in_(meter_ids(Device.group == group)), now_s)
        ]
    with database.write() as session:
        schedule_once(session, drifted, now_s)
        review_models(session, now_s)
    return f"{count:,} forecasts scored"


def _tidy(task: Task) -> str:
    with task.folder.database.write() as session:
        for zone in session.scalars(select(Zone).order_by(Zone.id)).all():
            mark_stale(session, zone, task.now_s - LATE_S)
    removed = expire(task.folder.database, task.folder.settings.retention, task.now_s)
    return f"{removed:,} old rows removed"


def _zone(task: Task) -> Zone:
    with task.folder.database.read() as session:
        return zone_named(session, task.subject)


WORK: dict[str, Callable[[Task], str]] = {
    queue.BALANCE: _balance,
    queue.FORECAST: _forecast,
    queue.WEATHER: _weather,
    queue.TRAIN_FORECAST: _train_forecast,
    queue.TRAIN_END_USE: _train_end_use,
    queue.SCORE: _score,
    queue.TIDY: _tidy,
}
