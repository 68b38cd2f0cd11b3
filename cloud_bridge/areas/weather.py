"""Weather from a file, a URL or a watched folder. It is kept as history and sent to devices."""

import logging
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from cloud_bridge import web_client
from cloud_bridge.areas.conditions import QUANTITIES
from cloud_bridge.areas.registry import area_named
from cloud_bridge.database.connection import Database
from cloud_bridge.database.statements import upsert
from cloud_bridge.database.tables import Area, Device, WeatherHour
from cloud_bridge.fleet.deliveries import WEATHER, meter_ids, owe
from cloud_bridge.operations import audit
from firmware_py.errors import InputError
from firmware_py.local_time import HOUR_S
from models_export.conditions import HUMIDITY, RAIN, TEMPERATURE, WIND
from models_export.reading.options import ReadOptions
from models_export.reading.weather import read_weather
from models_export.series import Series

log = logging.getLogger(__name__)

# Beyond these a value is a logger's code for "unknown", and a device would refuse it.
_PLAUSIBLE = {TEMPERATURE: (-90, 70), RAIN: (0, 500), HUMIDITY: (0, 100), WIND: (0, 500)}
_SETTLED_S = 3  # A file that changed since may still be being written.


def usual_options(area: Area) -> dict[str, Any]:
    """How the area's files are to be read, whichever way they came."""
    return {"tz": area.timezone, **(area.weather_options or {})}


def read_area_weather(area: Area, path: Path) -> dict[str, Series]:
    options = ReadOptions(**usual_options(area))
    return read_weather(path, options.zone, options)


def store_weather(session: Session, area: Area, weather: Mapping[str, Series]) -> int:
    """New values replace old ones, as observations do forecasts. Unknown ones replace nothing."""
    hours: set[int] = set()
    changed = False
    for quantity in set(QUANTITIES) & set(weather):
        series, (low, high) = weather[quantity], _PLAUSIBLE[quantity]
        known = (series.values >= low) & (series.values <= high)
        starts = (series.times_s[known] // HOUR_S * HOUR_S).tolist()
        values = dict(zip(starts, np.round(series.values[known], 2).tolist(), strict=True))
        hours.update(values)
        changed |= _store(session, area, quantity, values)
    if not hours:
        raise InputError("the weather has no plausible value")
    if changed:
        owe(session, WEATHER, meter_ids(Device.area == area.name))
    return len(hours)


def set_weather_url(session: Session, area: Area, url: str | None, actor: str) -> None:
    area.weather_url = web_client.check_url(url) if url else None
    source = web_client.host_of(url) if url else "none"
    audit.record(session, actor, "set the weather source", area.name, source)


def fetch_weather(database: Database, area: Area) -> int:
    if not area.weather_url:
        raise InputError(f"the area {area.name} has no weather URL")
    host = web_client.host_of(area.weather_url)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "weather")
        path.write_bytes(web_client.call(area.weather_url))
        try:
            weather = read_area_weather(area, path)
        except InputError as error:
            raise InputError(str(error).replace(str(path), f"the answer of {host}")) from error
    with database.write() as session:
        return store_weather(session, area, weather)


def take_from_folder(database: Database, folder: Path) -> None:
    """Import the files in `folder`/AREA, oldest first, and move them to its done/ or failed/."""
    files = [p for p in folder.glob("*/*") if p.is_file() and not p.name.startswith(".")]
    for changed_s, path in sorted((path.stat().st_mtime, path) for path in files):
        if abs(time.time() - changed_s) < _SETTLED_S or path.suffix in (".tmp", ".part"):
            continue
        try:
            with database.read() as session:
                area = area_named(session, path.parent.name)
            weather = read_area_weather(area, path)
            with database.write() as session:
                store_weather(session, area, weather)
        except (SQLAlchemyError, FileNotFoundError):  # No fault of the file's.
            raise
        except Exception as error:  # Left in place, it would hold up all later files.
            log.warning("%s: %s", path, error)
            moved = _move(path, "failed")
            moved.with_name(f"{path.name}.why.txt").write_text(f"{error}\n", "utf-8", "replace")
        else:
            _move(path, "done")


def _store(session: Session, area: Area, quantity: str, values: dict[int, float]) -> bool:
    if not values:
        return False
    query = select(WeatherHour.start_s, getattr(WeatherHour, quantity)).filter_by(area=area.name)
    within = query.where(WeatherHour.start_s.between(min(values), max(values)))
    news = values.items() - {(start_s, value) for start_s, value in session.execute(within)}
    rows = [{"area": area.name, "start_s": s, quantity: value} for s, value in sorted(news)]
    upsert(session, WeatherHour, rows)
    return bool(rows)


def _move(path: Path, outcome: str) -> Path:
    (path.parent / outcome).mkdir(exist_ok=True)
    return path.replace(path.parent / outcome / path.name)
