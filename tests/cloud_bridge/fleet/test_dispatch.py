import time
from datetime import date

import numpy as np

from cloud_bridge.areas.holidays import add_holidays
from cloud_bridge.areas.registry import area_named
from cloud_bridge.areas.weather import store_weather
from cloud_bridge.database.tables import Device, MeterStatus
from cloud_bridge.demand.edits import import_series
from cloud_bridge.demand.homes import set_away, set_survey
from cloud_bridge.fleet.devices import device_named
from cloud_bridge.fleet.health import condition
from cloud_bridge.fleet.rollout import introduce
from firmware_py.wire.commands import (
    AwayUpdate,
    CalendarUpdate,
    HistoryUpdate,
    ModelUpdate,
    SurveyUpdate,
    WeatherUpdate,
)
from firmware_py.wire.records import Hours, ModelReport
from models_export.export.packaging import shipped_model
from models_export.series import Series
from tests.cloud_bridge.fleets import DAY, HOUR, MONDAY, Site, commands, stored


def test_a_device_that_was_offline_is_told_the_latest_when_it_is_next_heard(folder):
    database = folder.database
    site = Site(database, "site")
    for absent in ([4], [4, 6]):
        with database.write() as session:
            set_survey(session, site.meter, absent)
            set_away(session, site.meter, (MONDAY, MONDAY + DAY))
        assert len(commands(database, kind=SurveyUpdate)) == 1  # Into the void.
    assert commands(database, MONDAY + 30 * DAY) == []

    site.measure(MONDAY, [5])

    sent = [command for _, command in commands(database)]
    assert SurveyUpdate([4, 6]) in sent
    assert AwayUpdate(MONDAY, MONDAY + DAY) in sent


def test_a_talkative_device_gets_no_repeat_within_the_pause_unless_it_reconnects(folder):
    database, now_s = folder.database, int(time.time()) + HOUR
    site = Site(database, "site")
    site.report_health()
    assert len(commands(database, now_s)) == 1
    site.report_health()
    assert commands(database, now_s) == []
    site.drop_off()
    site.report_health()
    assert len(commands(database, now_s)) == 1


def test_the_calendar_has_the_zones_clock_changes_and_the_areas_holidays(sqlite_folder):
    database = sqlite_folder.database
    Site(database, "rome", "Europe/Rome", area="lazio")
    Site(database, "elsewhere")
    commands(database)
    with database.write() as session:
        add_holidays(session, area_named(session, "lazio"), {date(2024, 6, 29): "Peter"}, "ana")
    [(device, calendar)] = commands(database, kind=CalendarUpdate)
    assert (device, calendar.holidays) == ("rome", [19903])
    assert (1_711_846_800, 7200) in calendar.offsets  # 2024-03-31 01:00 UTC


def test_weather_goes_to_its_area_in_tenths_and_only_when_it_has_changed(folder):
    database = folder.database
    Site(database, "north", area="north")
    Site(database, "south", area="south")
    commands(database)
    weather = {"temperature_c": Series("t", MONDAY, np.array([21.46, -9999, -3.0]))}
    for expected in ([("north", WeatherUpdate(MONDAY, [215, None, -30], [None] * 3))], []):
        with database.write() as session:
            store_weather(session, area_named(session, "north"), weather)
        assert commands(database) == expected


def test_imported_history_warms_a_device_a_few_times_and_a_board_gets_less(sqlite_folder):
    database = sqlite_folder.database
    gateway, board = Site(database, "gateway"), Site(database, "board")
    gateway.report_health(runs_onnx=True)
    board.report_health(runs_onnx=False)
    with database.write() as session:
        for site in (gateway, board):
            import_series(session, site.meter, Series("old", MONDAY, np.arange(2000.0)), "ana")
    sent = dict(commands(database, kind=HistoryUpdate))
    assert sent["gateway"] == HistoryUpdate(MONDAY + 656 * HOUR, list(range(656, 2000)))
    assert sent["board"] == HistoryUpdate(MONDAY + 1328 * HOUR, list(range(1328, 2000)))
    repeats = []
    for _ in range(5):
        board.report_health(runs_onnx=False)
        repeats += commands(database, kind=HistoryUpdate)
    assert len(repeats) == 3


def test_a_model_is_offered_until_it_is_answered_and_a_board_gets_no_onnx(folder):
    database = folder.database
    gateway, board = Site(database, "gateway"), Site(database, "board")
    board.report_health(runs_onnx=False)
    with database.write() as session:
        introduce(session, shipped_model("forecast"), "default", True, "better", folder.key)
    sent = dict(commands(database, kind=ModelUpdate))
    assert (bool(sent["gateway"].onnx), sent["board"].onnx) == (True, b"")
    gateway.send(ModelReport("forecast", 1, 1, ""))
    board.measure(MONDAY, [5])
    assert [device for device, _ in commands(database, kind=ModelUpdate)] == ["board"]


def test_a_device_that_has_lost_its_model_or_its_store_is_given_them_again(folder):
    database = folder.database
    site = Site(database, "site")
    with database.write() as session:
        introduce(session, shipped_model("forecast"), "default", True, "better", folder.key)
    site.measure(MONDAY, [5, 6])
    site.send(ModelReport("forecast", 1, 1, ""))
    site.report_health(forecast_version=1)
    assert commands(database, kind=(ModelUpdate, HistoryUpdate)) == []
    site.report_health(forecast_version=0)
    assert len(commands(database, kind=ModelUpdate)) == 1
    site.send(ModelReport("forecast", 1, 1, ""))

    site.store += 1
    site.measure(MONDAY + 2 * HOUR, [7])

    model, history = (c for _, c in commands(database, kind=(ModelUpdate, HistoryUpdate)))
    assert (model.version, history) == (1, HistoryUpdate(MONDAY, [5, 6, 7]))


def test_health_gives_the_clock_offset_the_queue_and_the_last_reading(folder):
    database, now_s = folder.database, int(time.time())
    site = Site(database, "site")

    def state(at_s=now_s):
        with database.read() as session:
            return condition(device_named(session, "site"), at_s)

    assert state() == "never seen"
    site.report_health(time_s=MONDAY - 90, received_s=MONDAY)
    assert stored(database, Device.clock_offset_s, Device.queued, Device.dropped) == [(-90, 3, 1)]
    assert stored(database, MeterStatus.total_ml) == [5000]
    assert (state(), state(now_s + 3 * HOUR)) == ("online", "silent")
    site.drop_off()
    assert state() == "offline"


def test_a_device_is_online_by_its_latest_message_whichever_is_dealt_with_last(folder):
    site = Site(folder.database, "site")
    site.report_health(received_s=MONDAY)
    site.drop_off(MONDAY - 5)
    assert stored(folder.database, Device.online) == [True]
    site.drop_off(MONDAY + 5)
    site.send(Hours(MONDAY, 1, 5, 0), received_s=MONDAY + 5)
    assert stored(folder.database, Device.online) == [False]
    site.send(Hours(MONDAY, 1, 5, 0), received_s=MONDAY + HOUR)  # Its health came while down.
    assert stored(folder.database, Device.online) == [True]


def test_a_command_that_cannot_be_made_holds_up_no_other(folder):
    for name in ("broken", "sound"):
        Site(folder.database, name)
    with folder.database.write() as session:
        device_named(session, "broken").timezone = "Gone/From_tzdata"
    assert [device for device, _ in commands(folder.database)] == ["sound"]
