import gzip
import re
import tomllib
from dataclasses import replace
from html import unescape

from sqlalchemy import event, select, update

from cloud_bridge.database.tables import Area, Device, ModelRow, Score, WeatherHour, Zone
from cloud_bridge.fleet.devices import is_device_password, meter_at
from cloud_bridge.zones.registry import ZoneSettings, change_zone, set_members
from tests.cloud_bridge.portal.town import MARKUP, NOW, OWN, ZONE, words

RECORDS = "/meters/1/records"
DAY = "/meters/1/history?span=day&day=2025-10-27"


def secret_in(response):
    return unescape(re.search(r"<pre>(.*)</pre>", response.text, re.DOTALL)[1])


def test_a_zone_shows_its_peak_against_capacity_and_what_makes_it(operator):
    assert "800 L today 19:00 80% of 1,000 L" in operator.read("/")
    page = operator.read("/zones/3")
    assert "Peak against capacity 80% likely 72% to 88%" in page
    assert "What makes the peak The peak hour by end use Shower 600 L 75% Laundry 200 L 25%" in page


def test_the_front_page_tells_of_meters_alarms_until_they_are_acknowledged(operator):
    assert "2 alarms await acknowledgement" in operator.read("/")
    for alarm in (1, 3):
        operator.submit(f"/alarms/{alarm}/acknowledge")
    assert "acknowledgement" not in operator.read("/")


def test_a_large_zone_is_shown_and_typed_in_cubic_metres(operator):
    span = {"start": "2025-10-29T14:00", "end": "2025-10-30T14:00"}
    operator.submit("/zones/3/adjustments", **span, extra="100", reason="A new town")
    assert "2,410 m³ 101 m³ today 19:00" in operator.read("/")  # 11.1 m³ and 24 times 100.
    assert "In cubic metres Hour Expected Likely range" in operator.read("/zones/3")
    assert re.search(
        r'name="capacity" type="number" value="1"', operator.get("/zones/3/setup").text
    )


def test_accuracy_is_held_against_the_benchmarks(operator):
    assert "6.0% Met 5.0% Missed 5.0% 75% 1" in operator.read("/accuracy")
    assert "5.0% misses the benchmark of 4%" in operator.read("/zones/3/accuracy")
    assert "default Nothing scored yet" in operator.read("/accuracy/groups")
    with operator.database.write() as session:
        session.execute(update(Score).values(point_id=OWN))
    assert "default 6.0% Met 5.0% Missed" in operator.read("/accuracy/groups")


def test_what_an_operator_does_for_a_customer_is_audited_and_their_own_doing_is_not(
    operator, customer
):
    customer.submit("/meters/1/away/end")
    operator.submit("/meters/1/budget", budget="9000")
    trail = operator.read("/audit")
    assert "Changed the budget street/own operator" in trail
    assert "away" not in trail


def test_a_zones_trail_follows_it_through_a_new_name_and_leaves_out_its_namesakes(operator):
    with operator.database.write() as session:
        zone = session.get(Zone, ZONE)
        change_zone(session, zone, replace(ZoneSettings.of(zone), name="street"), "ana")
    trail = operator.read("/zones/3/records")
    assert "Created a zone" in trail
    assert "Enrolled a device" not in trail
    operator.submit("/zones/3/delete", sure="true")
    assert re.search("Deleted a zone .* Changed a zone .* Created a zone", operator.read("/audit"))


def test_an_adjustment_changes_the_forecast_until_it_is_removed(operator):
    span = {"start": "2025-10-29T19:00", "end": "2025-10-29T20:00"}
    operator.submit("/zones/3/adjustments", **span, percent="25", extra="0.1", reason="A match")
    assert "Peak against capacity 110%" in operator.read("/zones/3")
    operator.submit("/zones/3/adjustments/2/remove")
    assert "Peak against capacity 80%" in operator.read("/zones/3")
    assert re.search("Adjusted the forecast .* A match .* operator", operator.read("/audit"))


def test_history_is_marked_corrected_and_restored_with_a_trail(operator):
    def change(kind, start, end, **more):
        span = {"start": f"2025-10-27T{start}", "end": f"2025-10-27T{end}"}
        return operator.submit("/meters/1/corrections", RECORDS, change=kind, **span, **more)

    assert "reason must be" in words(change("bad", "01:00", "02:00"))
    change("bad", "01:00", "02:00", reason="Flushing")
    trail = words(change("correct", "02:00", "03:00", volume="2.5", reason="Misread"))
    assert "10.0 L to 2.5 L: Misread street/own operator" in trail
    assert "00:00 10 01:00 doubtful 10 02:00 corrected 2.5 03:00 10" in operator.read(DAY)
    change("undo", "00:00", "12:00")
    assert "00:00 10 01:00 10 02:00 10" in operator.read(DAY)


def test_an_uploaded_history_is_read_in_the_meters_local_time(operator):
    rows = "".join(f"2025-09-01 {hour:02}:00,{hour + 1}\n" for hour in range(24))
    files = {"file": ("../september.csv", "time,use\n" + rows)}
    answer = operator.submit("/meters/1/history/upload", RECORDS, files, unit="m3", kind="volume")
    assert "Imported 24 hours" in words(answer)
    day = operator.read("/meters/1/history?span=day&day=2025-09-01")
    assert "In cubic metres Hour Used 00:00 1.0 01:00 2.0" in day


def test_an_upload_says_what_it_left_out(operator):
    files = {"file": ("tanks.csv", "time,North,South\n2025-09-01 00:00,3,\n2025-09-01 01:00,4,\n")}
    answer = operator.submit("/zones/3/storage/upload", files=files, unit="m3")
    assert 'Warning: tanks.csv: left out for lack of readings: "South".' in words(answer)
    assert "notice warn" in answer.text


def test_an_unreadable_upload_is_named_without_the_servers_paths(operator):
    files = {"file": ("photo.csv", b"\x89PNG\0\1")}
    for action in ("/meters/1/history/upload", "/areas/default/weather/upload"):
        notice = re.search(r"autofocus>(.*)</p>", operator.submit(action, files=files).text)[1]
        assert notice.startswith("photo.csv")


def test_an_upload_is_limited_when_unpacked_and_cannot_name_the_servers_files(operator, tmp_path):
    action, options = "/meters/1/history/upload", {"unit": "L", "kind": "volume"}
    packed = {"file": ("a.csv.gz", gzip.compress(b"0" * 50_000_001, 1))}
    assert "limit of 50 MB" in words(operator.submit(action, files=packed, **options))
    plain = {"file": ("a.csv", "time,use\n2025-09-01 00:00,1\n2025-09-01 01:00,2\n")}
    answer = operator.submit(action, files=plain, day_codes=str(tmp_path / "absent"), **options)
    assert "Imported 2 hours" in words(answer)


def test_an_ambiguous_upload_names_the_field_that_settles_it(operator):
    rows = "".join(f"03/04/2025 {hour:02}:00,{hour % 5}\n" for hour in range(24))
    files = {"file": ("a.csv", "time,use (L)\n" + rows)}
    assert "Set “Date order” " in words(operator.submit("/meters/1/history/upload", files=files))
    operator.submit("/meters/1/history/upload", files=files, date_order="dmy")
    assert "46 L" in operator.read("/meters/1/history?span=day&day=2025-04-03")


def test_uploaded_weather_is_read_as_its_area_says_unless_the_form_does(operator):
    with operator.database.write() as session:
        session.get(Area, "default").weather_options = {"weather_columns": "temperature=X (F)"}

    def stored_c(**options):
        files = {"file": ("w.csv", "time,X\n2025-09-01 00:00,50\n2025-09-01 01:00,50\n")}
        operator.submit("/areas/default/weather/upload", files=files, **options)
        with operator.database.read() as session:
            return set(session.scalars(select(WeatherHour.temperature_c)))

    assert stored_c() == {10}
    assert stored_c(weather_columns="temperature=X (C)") == {50}


def test_an_acknowledged_alarm_names_who_did_it(operator):
    assert "Possible leak" in operator.read("/alarms?show=new&q=OWN")
    operator.submit("/alarms/1/acknowledge")
    assert "Possible leak" not in operator.read("/alarms?show=new")
    assert "Going on operator today 14:20" in operator.read("/alarms")


def test_a_model_moves_only_from_the_right_stage(operator):
    assert "cannot be promoted" in words(operator.submit("/models/3/stage", step="promote"))
    assert "0 of 2 run it" in words(operator.submit("/models/3/stage", "/models", step="approve"))
    operator.submit("/models/3/roll-back", reason="Worse on Sundays")
    with operator.database.read() as session:
        assert session.get(ModelRow, 3).stage == "rolling_back"


def test_a_countrys_holidays_are_added_in_one_step(operator, monkeypatch):
    monkeypatch.setenv("LANGUAGE", "it")  # The pages are English whatever the server speaks.
    answer = operator.submit("/areas/default/holidays/public", "/areas/default", country="it")
    assert "Fri 25 Apr Liberation Day" in words(answer)


def test_enrolment_gives_a_configuration_whose_password_works_until_revoked(visitor, town):
    technician = visitor("technician")
    place = {"timezone": "Europe/Rome", "group": "default", "area": "default"}
    configuration = tomllib.loads(secret_in(technician.submit("/devices", name="well", **place)))
    assert configuration["model_keys"] == town.model_keys

    def works():
        with town.database.read() as session:
            return is_device_password(session, "well", configuration["broker"]["password"])

    assert works()
    technician.submit("/devices/2/revoke", sure="true")
    assert not works()


def test_a_device_shows_its_health_and_is_listed_when_that_is_poor(visitor):
    technician = visitor("technician")
    assert "No device matches" in technician.read("/devices?show=troubled")
    with technician.database.write() as session:
        device = session.get(Device, 1)
        device.online, device.health_s, device.clock_offset_s, device.queued = True, NOW, -300, 12
    assert "1 device needs a look" in technician.read("/devices")
    assert "Online 0 s ago 5 min slow 12" in technician.read("/devices?show=troubled")
    assert "1,234.56 L 6.0 L/min Measured 1 shipped" in technician.read("/devices/1")


def test_an_operator_gives_a_new_customer_a_password_and_a_meter(operator, visitor):
    typo = operator.submit(
        "/users", "/users", name="Zoë", role="customer", meters="street/nieghbour"
    )
    assert "There is no meter" in words(typo)
    added = operator.submit("/users", name="Zoë", role="customer", meters="street/neighbour")
    assert "already a user Zoë" in words(operator.submit("/users", name="zoë", role="customer"))
    zoe = visitor()
    zoe.get("/login")
    assert zoe.submit("/login", name="ZOE\u0308", password=secret_in(added)).url.path == "/meters/2"
    operator.submit("/users/5/remove", sure="true")
    assert zoe.get("/meters/2").url.path == "/login"


def test_the_last_operator_cannot_lock_themselves_out(operator):
    for action in ("access", "remove"):
        answer = operator.submit(f"/users/3/{action}", role="customer", sure="true")
        assert "Only another operator" in words(answer)


def test_lists_are_paged_and_searched_and_members_cost_no_queries(operator):
    statements = []

    def queries_for(path):
        statements.clear()
        operator.read(path)
        return len(statements)

    event.listen(operator.database.engine, "before_cursor_execute", lambda *_: statements.append(1))
    paths = ["/meters", "/meters/1", "/meters/1/savings", "/zones", "/zones/3", "/zones/3/setup"]
    few = [queries_for(path) for path in paths]
    with operator.database.write() as session:
        meters = [meter_at(session, f"street/m_{n:02}") for n in range(30)]
        set_members(session, session.get(Zone, ZONE), dict.fromkeys(meters, 1), MARKUP)
    assert [queries_for(path) for path in paths] == few
    first, second = (re.findall(r"street/\w+", operator.read(f"/meters?page={n}")) for n in (1, 2))
    assert (len(first), len(second), len({*first, *second})) == (25, 7, 32)
    assert re.findall(r"street/\w+", operator.read("/meters?q=M_29")) == ["street/m_29"]
    assert "No meter matches" in operator.read("/meters?q=o_n")
