import json
import os

import pytest

from cloud_bridge import web_client
from cloud_bridge.areas.weather import take_from_folder
from cloud_bridge.database.tables import Job, WeatherHour
from cloud_bridge.jobs.runner import JobRunner
from tests.cloud_bridge.fleets import HOUR, MONDAY, Site, stored

CSV = "time,temperature,rain\n2024-01-01 01:00,4.5,0\n2024-01-01 02:00,6,0\n"
OPEN_METEO = json.dumps(
    {
        "utc_offset_seconds": 0,
        "timezone": "GMT",
        "hourly_units": {"time": "iso8601", "temperature_2m": "°C"},
        "hourly": {"time": ["2024-01-01T00:00", "2024-01-01T01:00"], "temperature_2m": [4.5, 6]},
    }
)
EXPECTED = [(MONDAY, 4.5), (MONDAY + HOUR, 6.0)]


@pytest.fixture
def folder(sqlite_folder):
    Site(sqlite_folder.database, "site", "Europe/Rome")
    return sqlite_folder


def temperatures(folder):
    return stored(folder.database, WeatherHour.start_s, WeatherHour.temperature_c)


def fetch(folder, metercast, web_server, status, body, *options):
    web_server.answer = status, body.encode()
    metercast(
        "bridge",
        "import",
        "weather",
        f"{web_server.url}/v1?key=hush",
        "--data",
        folder.path,
        *options,
    )
    JobRunner(folder).drain()
    return stored(folder.database, Job.id, Job.state, Job.result)[-1][1:]


@pytest.mark.parametrize("body", [CSV, OPEN_METEO], ids=["csv", "open-meteo"])
def test_weather_is_fetched_from_a_url(folder, metercast, web_server, body):
    assert fetch(folder, metercast, web_server, 200, body) == ("done", "2 hours of weather")
    assert temperatures(folder) == EXPECTED


def test_a_tea_feed_is_read_with_the_columns_that_were_named_once(folder, metercast, web_server):
    tea = "CODE,DATE TIME,O/F,Run Time,XYZ\n" + "".join(
        f"{code},1/1/2024 {hour}:00,F,12/31/2023 6:00,{degrees}\n"
        for code, hour, degrees in (("A", 1, 40.1), ("A", 2, 42.8), ("B", 1, 70), ("B", 2, 70))
    )
    assert fetch(folder, metercast, web_server, 200, tea)[0] == "failed"
    fetch(folder, metercast, web_server, 500, "", "--weather-columns", "area=A,temperature=XYZ (F)")
    assert fetch(folder, metercast, web_server, 200, tea)[0] == "done"
    assert temperatures(folder) == EXPECTED


@pytest.mark.parametrize(
    ("status", "body", "complaint"),
    [(500, "", "status 500"), (200, "<html>Closed</html>", "the answer of"), (200, CSV * 99, "MB")],
    ids=["error", "page", "huge"],
)
def test_a_bad_answer_fails_the_job_and_keeps_what_was_stored(
    folder, metercast, web_server, monkeypatch, status, body, complaint
):
    monkeypatch.setattr(web_client, "MAX_ANSWER_BYTES", 1000)
    fetch(folder, metercast, web_server, 200, CSV)
    state, result = fetch(folder, metercast, web_server, status, body)
    assert (state, complaint in result, "hush" in result) == ("failed", True, False)
    assert temperatures(folder) == EXPECTED


def test_a_later_file_replaces_only_what_it_knows(folder, metercast, tmp_path):
    later = "time,temperature\n2024-01-01 02:00,7\n2024-01-01 03:00,8\n"
    for text in (CSV, later):
        (tmp_path / "w.csv").write_text(text)
        assert (
            metercast("bridge", "import", "weather", tmp_path / "w.csv", "--data", folder.path).code
            == 0
        )
    rows = stored(folder.database, WeatherHour.temperature_c, WeatherHour.rain_mm)
    assert rows == [(4.5, 0), (7, 0), (8, None)]


def test_the_watched_folder_takes_finished_files_and_sets_bad_ones_aside(folder):
    area = folder.path / "weather/default"
    area.mkdir(parents=True)
    for name, text in {"good.csv": CSV, "bad.csv": "hello", "coming.csv.part": CSV}.items():
        (area / name).write_text(text)
        os.utime(area / name, (MONDAY, MONDAY))
    take_from_folder(folder.database, area.parent)
    assert temperatures(folder) == EXPECTED
    assert sorted(str(path.relative_to(area)) for path in area.rglob("*.*")) == [
        "coming.csv.part",
        "done/good.csv",
        "failed/bad.csv",
        "failed/bad.csv.why.txt",
    ]
