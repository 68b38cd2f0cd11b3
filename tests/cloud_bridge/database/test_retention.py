from cloud_bridge.database.retention import expire
from cloud_bridge.database.tables import AlertRow, EventRow, ForecastRow, HourRow, Score
from cloud_bridge.demand.scoring import score_due
from cloud_bridge.settings import Retention
from firmware_py.wire.records import Alert, Event
from tests.cloud_bridge.fleets import DAY, MONDAY, Site, flat_forecast, stored


def test_each_kind_of_row_lasts_its_time_and_a_forecast_until_it_is_scored(folder):
    database, retention = folder.database, Retention(forecast_days=20, event_days=40, hour_days=60)
    site = Site(database, "site")
    site.measure(MONDAY, [5])
    site.send(flat_forecast(MONDAY, 5), Event(MONDAY, MONDAY + 9, 5, 1, 90, b""))
    site.send(Alert("burst", MONDAY, MONDAY + 9, 5), Alert("continuous_flow", MONDAY, None, 5))

    def left_after(days):
        expire(database, retention, MONDAY + days * DAY)
        columns = (ForecastRow.id, Score.day_s, EventRow.id, AlertRow.id, HourRow.start_s)
        return [len(stored(database, column)) for column in columns]

    assert left_after(21) == [1, 0, 1, 2, 1]
    score_due(database, MONDAY + 21 * DAY)
    assert left_after(19) == [1, 1, 1, 2, 1]
    assert left_after(21) == [0, 1, 1, 2, 1]
    assert left_after(41) == [0, 0, 0, 1, 1]
    assert left_after(61) == [0, 0, 0, 1, 0]


def test_a_server_whose_date_is_years_ahead_of_its_devices_deletes_nothing(folder):
    site, later_s = Site(folder.database, "site"), MONDAY + 4000 * DAY
    site.measure(MONDAY, [5])
    site.report_health(time_s=MONDAY + DAY, received_s=later_s)
    assert expire(folder.database, Retention(), later_s) == 0
    site.report_health(time_s=later_s, received_s=later_s)
    assert expire(folder.database, Retention(), later_s) == 1


def test_a_days_forecasts_go_together(sqlite_folder):
    database = sqlite_folder.database
    Site(database, "site").send(flat_forecast(MONDAY, 5), flat_forecast(MONDAY + DAY // 2, 5))
    score_due(database, MONDAY + 20 * DAY)
    assert expire(database, Retention(), MONDAY + 35 * DAY + DAY // 4) == 0
    assert expire(database, Retention(), MONDAY + 36 * DAY) == 2
