import pytest

from cloud_bridge.demand.accuracy import Accuracy, accuracy, accuracy_by_day
from cloud_bridge.demand.edits import mark_bad
from cloud_bridge.demand.scoring import score_due
from tests.cloud_bridge.fleets import DAY, HOUR, MONDAY, Site, flat_forecast

LATER = MONDAY + 2 * DAY + HOUR


def scores(site):
    with site.database.read() as session:
        return accuracy(session, site.meter, MONDAY, LATER)


def test_hourly_errors_cancel_in_the_daily_one(folder):
    site = Site(folder.database, "site")
    site.measure(MONDAY, [800, 1000, 1250, 1000] * 12)
    site.send(flat_forecast(MONDAY, 1000), flat_forecast(MONDAY + 23 * HOUR, 1000))
    assert score_due(folder.database, LATER - 1) == 0
    assert score_due(folder.database, LATER) == 2
    assert score_due(folder.database, LATER) == 0
    assert scores(site) == Accuracy(
        2, pytest.approx((0.25 + 0.2) / 4), pytest.approx(50 / 4050), pytest.approx(450 / 4050), 0.5
    )
    with folder.database.read() as session:
        assert list(accuracy_by_day(session, site.meter, 0, LATER)) == [MONDAY]


def test_an_hour_without_use_has_no_relative_error_and_a_day_with_a_gap_no_daily_one(sqlite_folder):
    site = Site(sqlite_folder.database, "site")
    site.measure(MONDAY, [0, None] + [2000] * 46)
    site.send(flat_forecast(MONDAY, 1000))
    score_due(site.database, LATER)
    assert scores(site) == Accuracy(1, 0.5, None, pytest.approx(23 / 44), 0)


def test_scoring_waits_for_late_hours_and_follows_edits(folder):
    site = Site(folder.database, "site")
    site.send(flat_forecast(MONDAY, 1000))
    assert score_due(site.database, LATER) == 0
    site.measure(MONDAY, [9000] + [1000] * 47)
    score_due(site.database, LATER)
    assert scores(site).hourly_aare == pytest.approx(8 / 9 / 24)
    with site.database.write() as session:
        mark_bad(session, site.meter, MONDAY, MONDAY + HOUR, "a hydrant test", "ana")
    score_due(site.database, LATER)
    assert (scores(site).forecasts, scores(site).hourly_aare) == (1, 0)
