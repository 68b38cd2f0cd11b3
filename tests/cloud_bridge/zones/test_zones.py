import numpy as np
import pytest
from sqlalchemy import update

from cloud_bridge.areas.conditions import QUANTITIES
from cloud_bridge.areas.registry import area_named
from cloud_bridge.areas.weather import store_weather
from cloud_bridge.database.tables import AlertRow, ForecastRow, Job, Point, Zone, ZoneHour
from cloud_bridge.demand import edits
from cloud_bridge.demand.accuracy import accuracy
from cloud_bridge.demand.forecasts import adjust, forecast_ahead
from cloud_bridge.demand.scoring import score_due
from cloud_bridge.jobs import queue
from cloud_bridge.jobs.runner import JobRunner
from cloud_bridge.zones import registry
from cloud_bridge.zones.balance import update_hours
from cloud_bridge.zones.forecasting import issue_forecast
from cloud_bridge.zones.registry import ZoneSettings
from firmware_py.errors import InputError
from firmware_py.metering.quality import ESTIMATED, MEASURED, SUSPECT
from firmware_py.wire.records import Hours
from models_export.methods.catalogue import METHODS
from models_export.series import Series
from tests.cloud_bridge.fleets import DAY, HOUR, MONDAY, Site, flat_forecast, stored

SHAPE = [1000 + 100 * hour for hour in range(24)]
YEARLY = {"base-seasonal"}  # The methods that need all the seasons.


class Town:
    def __init__(self, folder, *signs, **settings):
        self.folder, self.database = folder, folder.database
        self.sites = [Site(self.database, f"site-{n}") for n in range(len(signs))]
        with self.database.write() as session:
            settings = ZoneSettings("Town", "UTC", **{"method": "last-week", **settings})
            self.zone = registry.create_zone(session, settings, "ana")
            members = {site.meter: sign for site, sign in zip(self.sites, signs, strict=True)}
            registry.set_members(session, self.zone, members, "ana")

    def run(self, hour, kind=queue.FORECAST):
        with self.database.write() as session:
            queue.request(session, kind, "Town", "ana")
        JobRunner(self.folder, clock=lambda: MONDAY + hour * HOUR + 600).drain()
        assert "failed" not in stored(self.database, Job.state)

    def hours(self):
        columns = ZoneHour.start_s, ZoneHour.volume_ml, ZoneHour.quality, ZoneHour.silent
        return {(row[0] - MONDAY) // HOUR: row[1:] for row in stored(self.database, *columns)}

    def ahead(self, hour):
        with self.database.read() as session:
            return forecast_ahead(session, self.zone, MONDAY + hour * HOUR)

    def alarms(self):
        rows = stored(self.database, AlertRow.kind, AlertRow.flow_ml_per_h, AlertRow.resolved_s)
        return {kind: size_ml for kind, size_ml, resolved_s in rows if resolved_s is None}


def test_demand_is_inflow_less_outflow_less_the_rise_in_storage(folder):
    town = Town(folder, 1, -1)
    town.sites[0].measure(MONDAY, [900, 900, 100])
    town.sites[1].measure(MONDAY, [200, 200, 200])
    levels_ml = {MONDAY + hour * HOUR: ml for hour, ml in enumerate([5000, 5300, 4800, 4800])}
    with folder.database.write() as session:
        registry.record_storage(session, registry.zone_named(session, "Town"), levels_ml, "ana")
    town.run(3)
    assert town.hours() == {0: (400, MEASURED, 0), 1: (1200, MEASURED, 0), 2: (0, SUSPECT, 0)}


def test_a_silent_member_counts_with_its_usual_use_until_its_hours_arrive(folder):
    town = Town(folder, 1, 1)
    town.sites[0].measure(MONDAY, [50] * 24 * 10)
    town.sites[1].measure(MONDAY, SHAPE * 8)
    town.run(240)
    assert town.hours()[24 * 8 + 7] == (50 + 1700, ESTIMATED, 1)
    assert town.ahead(240).expected_ml == [50 + ml for ml in SHAPE]
    assert town.alarms() == {"silent_members": 0}

    town.sites[1].measure(MONDAY + 8 * DAY, [5] * 48)
    town.run(240)
    assert town.hours()[24 * 8 + 7] == (55, MEASURED, 0)
    assert "silent_members" not in town.alarms()


def test_a_gap_in_a_members_readings_keeps_its_total_and_takes_its_usual_shape(sqlite_folder):
    town = Town(sqlite_folder, 1)
    town.sites[0].measure(MONDAY, SHAPE * 7)
    town.sites[0].send(Hours(MONDAY + 7 * DAY, 24, 2 * sum(SHAPE), ESTIMATED))
    town.run(24 * 8)
    assert [town.hours()[24 * 7 + h] for h in range(24)] == [(2 * ml, ESTIMATED, 1) for ml in SHAPE]


def test_tank_levels_are_imported_from_a_file(sqlite_folder, metercast, tmp_path):
    town, file = Town(sqlite_folder, 1), tmp_path / "levels.csv"
    town.sites[0].measure(MONDAY, [90_000_000])
    file.write_text("time,tank\n2024-01-01 00:00,3.0\n2024-01-01 01:00,3.5\n")
    options = "--into", "Town", "--unit", "100 m3", "--data", sqlite_folder.path
    assert (
        metercast("bridge", "import", "storage", file, *options).out
        == "2 levels imported into Town\n"
    )
    town.run(1)
    assert town.hours() == {0: (40_000_000, MEASURED, 0)}


def test_a_zone_is_forecast_while_all_its_members_are_silent(sqlite_folder):
    town = Town(sqlite_folder, 1, method="hybrid")
    town.sites[0].measure(MONDAY, [1000 * ml for ml in SHAPE] * 14)
    town.run(24 * 17)
    assert max(town.hours()) == 24 * 14 - 1
    assert town.ahead(24 * 17).expected_ml == pytest.approx([1000 * ml for ml in SHAPE], rel=0.07)


def test_editing_a_members_old_hour_reaches_the_zone(folder):
    town = Town(folder, 1, 1)
    for site in town.sites:
        site.measure(MONDAY, [100, 100])
    town.run(24 * 60)
    with folder.database.write() as session:
        edits.correct(session, town.sites[0].meter, MONDAY, MONDAY + HOUR, 7, "misread", "ana")
    JobRunner(folder, clock=lambda: MONDAY + 60 * DAY).drain()
    assert town.hours() == {0: (107, MEASURED, 0), 1: (200, MEASURED, 0)}


def test_an_edit_made_while_the_zones_job_runs_is_not_forgotten(folder):
    town, now_s = Town(folder, 1), MONDAY + 60 * DAY
    town.sites[0].measure(MONDAY, [100])
    town.run(24 * 60)
    with folder.database.read() as session:
        as_the_job_read_it = registry.zone_named(session, "Town")
    with folder.database.write() as session:
        edits.correct(session, town.sites[0].meter, MONDAY, MONDAY + HOUR, 7, "misread", "ana")
        session.execute(update(Job).values(state="done"))  # The edit found that job still queued.
    update_hours(folder.database, as_the_job_read_it, now_s)
    town.run(24 * 60 + 1)
    assert town.hours() == {0: (7, MEASURED, 0)}
    assert stored(folder.database, Zone.stale_s) == [None]


def test_the_peak_is_split_as_the_members_forecasts_are_weighted_by_their_size(folder):
    town, shower, toilet = Town(folder, 1, 1, 1), 0, 2
    for site in town.sites:
        site.measure(MONDAY, SHAPE * 8)
    all_day, at_23 = b"\x09" * 24, bytes(20) + b"\x09" + bytes(3)
    town.sites[0].send(flat_forecast(MONDAY + 8 * DAY, 200, shares={toilet: all_day}))
    town.sites[1].send(flat_forecast(MONDAY + 5 * DAY + 3 * HOUR, 500, shares={shower: at_23}))
    town.sites[2].send(flat_forecast(MONDAY + 8 * DAY, 300))
    town.run(24 * 8)
    forecast = town.ahead(24 * 8)
    assert forecast.peak_s == MONDAY + 8 * DAY + 23 * HOUR
    shares = np.array(forecast.split_ml(23)) / 9900
    assert shares[[shower, toilet, -1]] == pytest.approx([0.5, 0.2, 0.3], abs=0.003)


def test_a_peak_over_capacity_raises_an_alarm_that_an_adjustment_can_end(folder):
    town = Town(folder, 1, capacity_ml_per_h=3000)
    town.sites[0].measure(MONDAY, SHAPE * 8)
    town.run(24 * 8)
    assert town.alarms() == {"over_capacity": 300}
    with folder.database.write() as session:
        adjust(session, town.zone, MONDAY, MONDAY + 20 * DAY, -20, 0, "a hosepipe ban", "ana")
    town.run(24 * 8 + 1)
    assert town.alarms() == {}


def test_three_hours_beyond_the_dead_band_raise_an_alarm_and_a_new_forecast(sqlite_folder):
    town, day = Town(sqlite_folder, 1, schedule="daily"), 24 * 8
    town.sites[0].measure(MONDAY, SHAPE * 8)
    town.run(day)
    seen = []
    for hour, extra_ml in enumerate([100, 500, 500, 500, 500, 0]):
        town.sites[0].measure(MONDAY + (day + hour) * HOUR, [SHAPE[hour] + extra_ml])
        town.run(day + hour + 1, queue.BALANCE)
        seen.append((town.alarms().get("deviation"), len(stored(town.database, ForecastRow.id))))
    assert seen == [(None, 1), (None, 1), (None, 1), (500, 2), (500, 2), (None, 2)]


def town_with_history(folder, days, **settings):
    """Its imported hours have 2% of noise."""
    town, noise = Town(folder, **settings), np.random.default_rng(0).normal(1, 0.02, 24 * days)
    history = Series("old", MONDAY, 1000 * np.array(SHAPE * days) * noise)
    with folder.database.write() as session:
        edits.import_series(session, town.zone, history, "ana")
    return town


@pytest.mark.parametrize(("days", "methods"), [(42, set(METHODS) - YEARLY), (370, YEARLY)])
def test_every_method_forecasts_a_zone_in_a_job(sqlite_folder, days, methods):
    town = town_with_history(sqlite_folder, days)
    noise = np.random.default_rng(1).normal(1, 0.1, (len(QUANTITIES), 24 * (days + 1)))
    with town.database.write() as session:
        until_tomorrow = {q: Series(q, MONDAY, 20 * noise[i]) for i, q in enumerate(QUANTITIES)}
        store_weather(session, area_named(session, "default"), until_tomorrow)
    for method in sorted(methods):
        with town.database.write() as session:
            session.execute(update(Zone).values(method=method))
        town.run(24 * days)
        ratios = np.array(town.ahead(24 * days).expected_ml) / SHAPE / 1000
        assert abs(ratios - 1).mean() < 0.07, method  # The hourly benchmark.
    assert set(stored(town.database, ForecastRow.method)) == methods


def test_a_method_that_lacks_weather_says_where_to_add_it(sqlite_folder):
    town = town_with_history(sqlite_folder, 42, method="similar-day")
    with pytest.raises(InputError, match=r"needs temperature\. Add weather to the area"):
        issue_forecast(town.database, town.zone, MONDAY + 42 * DAY)


def test_a_zones_forecast_is_scored_against_imported_history(sqlite_folder):
    town = town_with_history(sqlite_folder, 16)
    issue_forecast(town.database, town.zone, MONDAY + 14 * DAY)
    assert score_due(town.database, MONDAY + 17 * DAY) == 1
    with town.database.read() as session:
        assert 0.01 < accuracy(session, town.zone, MONDAY, MONDAY + 17 * DAY).hourly_aare < 0.04


def test_deleting_a_zone_takes_its_rows_and_leaves_its_meters(folder):
    town = Town(folder, 1)
    town.sites[0].measure(MONDAY, SHAPE * 8)
    town.run(24 * 8)
    with folder.database.write() as session:
        registry.delete_zone(session, registry.zone_named(session, "Town"), "ana")
    assert (stored(folder.database, Point.kind), town.hours()) == (["meter"], {})
    assert stored(folder.database, ForecastRow.id) == []


@pytest.mark.parametrize(
    ("wrong", "complaint"),
    [
        ({"name": " Town"}, "already a zone"),
        ({"name": "a/b"}, "marks a meter"),
        ({"timezone": "Rome"}, "no time zone"),
        ({"method": "guess"}, "one of hybrid"),
        ({"deadband_percent": float("nan")}, "dead band"),
    ],
)
def test_wrong_settings_are_refused(sqlite_folder, wrong, complaint):
    settings = ZoneSettings(**{"name": "New", "timezone": "UTC", **wrong})
    database = Town(sqlite_folder).database
    with pytest.raises(InputError, match=complaint), database.write() as session:
        registry.create_zone(session, settings, "ana")
