import numpy as np
import pytest

from cloud_bridge.database.tables import AuditEntry, HourRow, ImportedHour, Meter
from cloud_bridge.demand import edits, history
from cloud_bridge.demand.forecasts import adjust, forecast_ahead, remove_adjustment
from firmware_py.errors import InputError
from firmware_py.metering.quality import MANUAL, MEASURED, SUSPECT
from models_export.series import Series
from tests.cloud_bridge.fleets import DAY, HOUR, MONDAY, Site, flat_forecast, stored


def test_edits_and_imports_lie_over_and_under_what_was_measured_and_never_change_it(folder):
    site = Site(folder.database, "site", "Europe/Rome")
    site.measure(MONDAY, [1000, 2000, 3000])
    with folder.database.write() as session:
        meter = site.meter
        edits.import_series(session, meter, Series("old", MONDAY - HOUR, np.full(3, 7.0)), "ana")
        edits.mark_bad(session, meter, MONDAY + HOUR, MONDAY + 2 * HOUR, "flushing", "ana")
        edits.correct(session, meter, MONDAY + 2 * HOUR, MONDAY + 3 * HOUR, 500, "misread", "bo")
        assert [hour[1:] for hour in history.hours(session, meter, 0, 2**32).values()] == [
            (7, MEASURED, "import"),
            (1000, MEASURED, "meter"),
            (2000, SUSPECT, "correction"),
            (500, MANUAL, "correction"),
        ]
        learned = history.litres(session, meter, MONDAY - DAY, MONDAY + 3 * HOUR)
        np.testing.assert_array_equal(learned.values, [0.007, 1, np.nan, 0.5])
        edits.undo(session, meter, MONDAY, MONDAY + DAY, "ana")
        assert history.hours(session, meter, 0, 2**32)[MONDAY + 2 * HOUR].volume_ml == 3000
    assert stored(folder.database, HourRow.volume_ml) == [1000, 2000, 3000]
    entry = ("bo", "2024-01-01 03:00 to 2024-01-01 04:00 CET, 3.0 L to 0.5 L: misread")
    assert entry in stored(folder.database, AuditEntry.actor, AuditEntry.detail)


@pytest.mark.parametrize(
    ("span", "volume_ml", "reason", "complaint"),
    [
        ((MONDAY, MONDAY), 5, "why", "after the start"),
        ((MONDAY + 1, MONDAY + 9), 5, "why", "no hour begins"),
        ((0, MONDAY), 5, "why", "at most 366 days"),
        ((MONDAY, MONDAY + HOUR), -5, "why", "from 0"),
        ((MONDAY, MONDAY + HOUR), 5, " ", "the reason"),
    ],
)
def test_a_senseless_correction_is_refused(sqlite_folder, span, volume_ml, reason, complaint):
    meter = Site(sqlite_folder.database, "site").meter
    with pytest.raises(InputError, match=complaint), sqlite_folder.database.write() as session:
        edits.correct(session, meter, *span, volume_ml, reason, "ana")


def test_a_file_is_imported_in_the_meters_time_zone_and_twice_changes_nothing(
    sqlite_folder, metercast, tmp_path
):
    Site(sqlite_folder.database, "site", "Europe/Rome")
    file = tmp_path / "old.csv"
    metercast(
        "bridge", "import", "history", file, "--into", "site/new", "--data", sqlite_folder.path
    )
    assert stored(sqlite_folder.database, Meter.name) == ["m"]  # There was no file yet.
    file.write_text("time,flow (L/s)\n2024-01-01 01:00,1\n2024-01-01 02:00,2\n2024-01-01 03:00,3\n")
    for _ in range(2):
        run = metercast(
            "bridge", "import", "history", file, "--into", "site/new", "--data", sqlite_folder.path
        )
        assert run.out == "3 hours imported into site/new\n"
    assert stored(sqlite_folder.database, ImportedHour.start_s, ImportedHour.volume_ml) == [
        (MONDAY, 3_600_000),
        (MONDAY + HOUR, 7_200_000),
        (MONDAY + 2 * HOUR, 10_800_000),
    ]


def test_the_hours_of_a_half_hour_zone_are_divided_between_utc_hours(
    sqlite_folder, metercast, tmp_path
):
    Site(sqlite_folder.database, "site", "Asia/Kolkata")
    file, data = tmp_path / "old.csv", sqlite_folder.path
    file.write_text("time,flow (L/h)\n2024-01-01 05:00,2\n2024-01-01 06:00,4\n2024-01-01 07:00,8\n")
    metercast("bridge", "import", "history", file, "--into", "site/m", "--data", data)
    imported = stored(sqlite_folder.database, ImportedHour.start_s, ImportedHour.volume_ml)
    assert imported == [(MONDAY, 3000), (MONDAY + HOUR, 6000)]


def test_an_adjustment_holds_for_later_forecasts_too_until_it_is_removed(folder):
    site = Site(folder.database, "site")
    with folder.database.write() as session:
        span = MONDAY + 2 * HOUR, MONDAY + 4 * HOUR
        adjustment = adjust(session, site.meter, *span, 50, -100, "a match", "ana")
    site.send(flat_forecast(MONDAY, 1000))
    with folder.database.write() as session:
        shown = forecast_ahead(session, site.meter, MONDAY + HOUR + 5)
        assert (shown.start_s, shown.expected_ml[:4]) == (MONDAY + HOUR, [1000, 1400, 1400, 1000])
        assert (shown.p10_ml[1], shown.p90_ml[1], len(shown.expected_ml)) == (1250, 1550, 23)
        remove_adjustment(session, session.merge(adjustment), "ana")
        assert set(forecast_ahead(session, site.meter, MONDAY).expected_ml) == {1000}
        assert forecast_ahead(session, site.meter, MONDAY + DAY) is None
