"""A small bridge with something on every page, and fixtures that visit it."""

import itertools
import re
import shutil
import socket
import threading
import time
from contextlib import ExitStack, closing
from datetime import date, datetime
from html import unescape
from zoneinfo import ZoneInfo

import httpx
import pytest
import uvicorn
from argon2 import PasswordHasher
from argon2.profiles import CHEAPEST

from cloud_bridge.accounts import logins, passwords, tokens, users
from cloud_bridge.accounts.tables import User
from cloud_bridge.areas.holidays import add_holidays
from cloud_bridge.data_folder import DataFolder
from cloud_bridge.database import tables
from cloud_bridge.database.readings import forecast_row
from cloud_bridge.demand.forecasts import adjust
from cloud_bridge.fleet.devices import enrol, meter_at
from cloud_bridge.portal.app import create_app
from cloud_bridge.portal.cookies import csrf_token
from cloud_bridge.zones import registry
from firmware_py.end_use.classes import END_USES
from firmware_py.wire.envelopes import encode_batch
from firmware_py.wire.records import Alert, Event, Forecast, Hours
from tests.cloud_bridge.fleets import ingest

HOUR = 3600
OWN, NEIGHBOUR, ZONE = 1, 2, 3
MARKUP = "=<i>'\"x"  # Put wherever a person or a device can choose a text.
SHOWER, TOILET, WASHER = (END_USES.index(use) for use in ("shower", "toilet", "clothes_washer"))
_sequence = itertools.count()


def at(local_time):
    return int(
        datetime.fromisoformat(local_time).replace(tzinfo=ZoneInfo("Europe/Rome")).timestamp()
    )


NOW, THIS_HOUR = at("2025-10-29 14:20"), at("2025-10-29 14:00")  # The 26th had 25 hours.


def build(database):
    """The own meter takes 10 L an hour from 20 October. The zone peaks from 18:00 to 21:00."""
    with database.write() as session:
        enrol(session, "street", "Europe/Rome")
        own, neighbour = meter_at(session, "street/own"), meter_at(session, "street/neighbour")
        settings = registry.ZoneSettings(MARKUP, "Europe/Rome", capacity_ml_per_h=1_000_000)
        zone = registry.create_zone(session, settings, MARKUP)
        registry.set_members(session, zone, {own: 1, neighbour: 1}, MARKUP)
        adjust(session, zone, NOW + 48 * HOUR, NOW + 50 * HOUR, 10, 0, MARKUP, MARKUP)
        add_holidays(
            session, session.get(tables.Area, "default"), {date(2025, 12, 25): MARKUP}, "x"
        )
        for role in users.ROLES:
            users.add_user(session, role, role, [own] if role == "customer" else [])
            tokens.issue_token(session, users.user_named(session, role), MARKUP)
        session.add(User(name=MARKUP, role="customer", password_hash="none"))
        session.add_all([*_zone_rows(), *_fleet_rows()])
    send(database, "own", _own_records())
    send(
        database,
        "neighbour",
        [Event(NOW - 99, NOW - 9, 7, 0, 9, b""), Alert("burst", NOW, None, 7)],
    )


def send(database, meter, records):
    for first in range(0, len(records), 50):
        batch = [(next(_sequence), meter, r.to_wire()) for r in records[first : first + 50]]
        assert ingest(database, "street", encode_batch(1, batch))


def _own_records():
    shares = {SHOWER: b"\x03" * 24, TOILET: b"\x01" * 24}
    starts = range(at("2025-10-20 00:00"), THIS_HOUR, HOUR)
    return [
        Event(at("2025-10-29 07:10"), at("2025-10-29 07:15"), 8000, SHOWER, 90, b""),
        Event(at("2025-10-28 19:10"), at("2025-10-28 19:12"), 10_000, WASHER, 40, b""),
        Alert("continuous_flow", NOW - 5 * HOUR, None, 6000),
        Alert(MARKUP, NOW - 50 * HOUR, NOW - 47 * HOUR, 1000),
        Forecast(at("2025-10-29 00:00"), [9000] * 24, [0] * 24, [20_000] * 24, shares, 0),
        Forecast(
            THIS_HOUR, [4000] * 5 + [28_000] + [4000] * 18, [0] * 24, [40_000] * 24, shares, 0
        ),
        *(Hours(start_s, 1, 10_000, 0) for start_s in starts),
    ]


def _zone_rows():
    expected = [500_000] * 4 + [700_000, 800_000, 700_000] + [500_000] * 13 + [100_000] * 4
    low, high = ([ml * tenths // 10 for ml in expected] for tenths in (9, 11))
    forecast = Forecast(THIS_HOUR, expected, low, high, {SHOWER: b"\3" * 24, WASHER: b"\1" * 24}, 0)
    yield tables.ForecastRow(**forecast_row(ZONE, forecast, NOW), method="hybrid")
    yield tables.ZoneHour(zone_id=ZONE, start_s=THIS_HOUR - HOUR, volume_ml=9, quality=1, silent=1)
    yield tables.Score(
        **{"point_id": ZONE, "day_s": at("2025-10-27 01:00"), "model_version": 0, "forecasts": 1},
        **{"hours": 24, "hours_in_band": 18, "actual_ml": 1000, "error_ml": 50},
        **{"hours_with_use": 24, "hourly_relative_error": 24 * 0.06},
        **{"whole_days": 1, "daily_relative_error": 0.05},
    )


def _fleet_rows():
    texts = {"verdict": MARKUP, "note": MARKUP, "bundle": b"", "onnx": b""}
    for version, stage in enumerate(("fleet", "canary", "waiting"), 1):
        head = {"id": version, "kind": "forecast", "group": "default", "created_s": NOW}
        yield tables.ModelRow(**head, promoted=True, stage=stage, **texts)
    yield tables.Reject(received_s=NOW, device="street", reason=MARKUP, content=b"")
    readings = {"read_s": NOW, "total_ml": 1_234_560, "flow_ml_per_h": 360_000, "quality": 0}
    yield tables.MeterStatus(meter_id=OWN, forecast_version=1, end_use_version=0, **readings)


class Visitor(httpx.Client):
    """Comes with a login's cookie, and gives `api` a token."""

    def __init__(self, app, name=None, **options):
        direct = {"trust_env": False, "verify": False, "follow_redirects": True, "timeout": 120}
        super().__init__(base_url=app.state.url, **direct, **options)
        self.app, self.database, self.bearer = app, app.state.database, {}
        if name:
            with self.database.write() as session:
                user = users.user_named(session, name)
                self.cookies.set("metercast_login", logins.log_in(session, user), "127.0.0.1")
                token = tokens.issue_token(session, user, str(id(self)), may_write=True)
            self.bearer = {"Authorization": f"Bearer {token}"}

    def submit(self, action, back="/account", files=None, follow_redirects=True, **fields):
        token = next((c.value for c in self.cookies.jar if c.name.endswith("_login")), "")
        data = {"csrf": csrf_token(token), "back": back, **fields}
        return self.post(action, data=data, files=files, follow_redirects=follow_redirects)

    def api(self, path, method="GET", **options):
        path = path if path.startswith(("/api", "/metrics")) else "/api/v1" + path
        return self.request(method, path, headers=self.bearer, **options)

    def read(self, path):
        response = self.get(path)
        assert response.status_code == 200
        return words(response)


def words(response):
    """What a page says, with single spaces between its words."""
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


@pytest.fixture
def clock(monkeypatch):
    """A list whose one item is the time."""
    now = [NOW]
    monkeypatch.setattr(time, "time", lambda: now[0])
    return now


_built = {}


@pytest.fixture
def town(clock, tmp_path, tmp_path_factory, monkeypatch):
    """Keys take a while to make, so tests copy them. Argon2 runs at its lightest."""
    monkeypatch.setattr(passwords, "_hasher", PasswordHasher.from_parameters(CHEAPEST))
    if "path" not in _built:
        with closing(DataFolder(tmp_path_factory.mktemp("town"))) as folder:
            build(folder.database)
            _built.update(path=folder.path, keys=folder.model_keys)
    with closing(DataFolder(shutil.copytree(_built["path"], tmp_path / "town"))) as folder:
        yield folder


@pytest.fixture(scope="session")
def server():
    """Setting up the routes takes a while too, so tests share one application."""
    app = create_app(None, None)
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, ws="none", access_log=False))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        app.state.url = f"http://127.0.0.1:{listener.getsockname()[1]}"
        yield app
        server.should_exit = True
        thread.join()


@pytest.fixture
def visitor(server, town):
    """Makes visitors, by default to the town on SQLite."""

    def visit(name=None, folder=town, **options):
        server.state.database, server.state.enrolment = folder.database, folder.enrolment
        return visitors.enter_context(Visitor(server, name, **options))

    with ExitStack() as visitors:
        yield visit


@pytest.fixture
def customer(visitor):
    return visitor("customer")


@pytest.fixture
def operator(visitor):
    return visitor("operator")
