import csv
import io
import re

from prometheus_client.parser import text_string_to_metric_families

from cloud_bridge.accounts.tokens import issue_token
from cloud_bridge.accounts.users import user_named
from cloud_bridge.api import spreadsheets
from firmware_py.wire.records import Forecast
from tests.cloud_bridge.portal.town import HOUR, MARKUP, THIS_HOUR, send


def everything(caller, path):
    items = []
    while path:
        page = caller.api(path).json()
        items, path = items + page["items"], page["next"]
    return items


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_pages_of_hours_join_up_across_the_clock_change(customer):
    span = "start=2025-10-26T00:00%2B02:00&end=2025-10-27T00:00%2B01:00"
    times = [hour["time"][11:] for hour in everything(customer, f"/meters/1/hours?{span}&limit=4")]
    assert len(times) == len(set(times)) == 25
    assert times[2:4] == ["02:00:00+02:00", "02:00:00+01:00"]


def test_an_hours_end_uses_add_up_to_it(customer):
    (hour,) = customer.api("/meters/1/hours?start=2025-10-29T06:00Z&limit=1").json()["items"]
    assert hour == {
        "time": "2025-10-29T07:00:00+01:00",
        "volume_ml": 10_000,
        "quality": "measured",
        "end_uses_ml": {"shower": 8000, "other": 2000},
    }


def test_pages_by_key_hold_each_item_once(operator):
    assert [meter["name"] for meter in everything(operator, "/meters?limit=1")] == [
        "own",
        "neighbour",
    ]
    assert [a["id"] for a in everything(operator, "/alerts?limit=1&open=true")] == [1, 3]
    assert everything(operator, "/audit?limit=3")[0]["time"] == "2025-10-29T13:20:00Z"


def test_an_earlier_forecast_is_kept_as_it_was_issued(customer):
    assert customer.api("/meters/1/forecast").json()["hours"][5] == {
        "time": "2025-10-29T19:00:00+01:00",
        **{"expected_ml": 28_000, "p10_ml": 0, "p90_ml": 40_000},
        "end_uses_ml": {"shower": 21_000, "toilet": 7000},
    }
    earlier = customer.api("/meters/1/forecast?at=2025-10-29T09:00Z").json()
    assert [hour["expected_ml"] for hour in earlier["hours"]] == [9000] * 24


def test_a_bad_parameter_is_named(customer):
    for query in ("limit=1001", "start=2025-10-29 09:00", "end=soon", "start=2025"):
        response = customer.api(f"/meters/1/hours?{query}")
        assert response.status_code == 422
        assert response.json()["detail"].startswith(query.split("=")[0] + ": ")


def test_a_parameter_that_is_not_known_is_refused_with_those_that_are(customer):
    detail = customer.api("/meters/1/hours?from=2025-10-29T09:00Z").json()["detail"]
    assert detail == "There is no parameter 'from'. This route takes end, limit, start."


def test_a_bad_body_is_told_its_place_and_cause(operator):
    def detail(**request):
        return operator.api("/zones/3/storage", "POST", **request).json()["detail"]

    level = {"time": "2025-10-29T10:00Z", "volume_ml": 5}
    assert detail(json=[level, level | {"litres": 5}]) == "1.litres: there is no such field."
    assert "Content-Type: application/json" in detail(content="[]")
    operator.headers["Content-Type"] = "application/json"
    assert detail(content="[{") == "body: it is not JSON."


def test_the_plus_of_an_offset_needs_no_escape(customer):
    (hour,) = customer.api("/meters/1/hours?start=2025-10-29T07:00+01:00&limit=1").json()["items"]
    assert hour["time"] == "2025-10-29T07:00:00+01:00"


def test_an_event_across_two_spans_is_in_the_first_alone(customer):
    cut = "2025-10-29T06:12Z"  # The shower runs from 06:10 to 06:15.
    assert [e["id"] for e in everything(customer, f"/meters/1/events?end={cut}")] == [1, 2]
    assert everything(customer, f"/meters/1/events?start={cut}") == []


def test_alerts_are_filtered_by_state_and_place(operator):
    def ids(query):
        return [alert["id"] for alert in everything(operator, f"/alerts?{query}")]

    assert [ids("open=false"), ids("meter_id=2"), ids("zone_id=2")] == [[2], [3], []]


def test_a_forecast_tells_its_age_and_has_a_band_for_its_whole_day_alone(customer, clock):
    whole = Forecast(
        THIS_HOUR, [1000] * 24, [0] * 24, [9000] * 24, {}, 0, total_band_ml=[15_000, 40_000]
    )
    send(customer.database, "own", [whole])
    total = customer.api("/meters/1/forecast").json()["total"]
    assert total == {"expected_ml": 24_000, "p10_ml": 15_000, "p90_ml": 40_000}
    clock[0] += 4 * HOUR
    later = customer.api("/meters/1/forecast").json()
    assert later["origin"] == "2025-10-29T14:00:00+01:00"
    assert later["total"] == {"expected_ml": 20_000, "p10_ml": None, "p90_ml": None}


def test_a_cookie_opens_nothing_and_a_reading_token_changes_nothing(customer):
    assert customer.get("/api/v1/meters").status_code == 401
    path, change = "/meters/1/events/1", {"end_use": "bathtub"}
    assert customer.api(path, "PATCH", json=change).json()["end_use"] == "bathtub"
    with customer.database.write() as session:
        token = issue_token(session, user_named(session, "customer"), "reader")
    customer.bearer = {"Authorization": f"Bearer {token}"}
    assert customer.api("/meters/1/events").json()["items"][0]["detected_as"] == "shower"
    assert customer.api(path, "PATCH", json=change).status_code == 403


def test_openapi_describes_the_api_alone_and_its_token(visitor):
    paths = visitor().get("/openapi.json").json()["paths"]
    assert {path for path in paths if not path.startswith("/api/v1/")} == {"/healthz", "/metrics"}
    del paths["/healthz"]
    operations = [operation for path in paths.values() for operation in path.values()]
    assert all({"HTTPBearer": []} in operation["security"] for operation in operations)
    assert len({operation["operationId"] for operation in operations}) == len(operations)


def test_every_answer_has_a_named_schema_and_every_operation_a_plain_name(visitor):
    paths = visitor().get("/openapi.json").json()["paths"]
    assert paths["/api/v1/meters/{id}/hours"]["get"]["operationId"] == "get_meter_hours"
    for path, operations in paths.items():
        for operation in operations.values():
            for status, response in operation["responses"].items():
                is_text = status == "200" and re.search(r"\.csv|/metrics", path)
                if status != "204" and not is_text:
                    assert "$ref" in response["content"]["application/json"]["schema"], path


def test_prometheus_can_read_the_metrics(visitor):
    families = text_string_to_metric_families(visitor("technician").api("/metrics").text)
    gauges = {family.name: family.samples[0].value for family in families if family.samples}
    assert (gauges["metercast_devices"], gauges["metercast_alerts_open"]) == (1, 2)


def test_a_file_sent_in_batches_holds_everything_once(customer, monkeypatch):
    monkeypatch.setattr(spreadsheets, "_BATCH_S", 50 * 3600)
    monkeypatch.setattr(spreadsheets, "_BATCH_ROWS", 1)
    hours = rows_of(customer.api("/meters/1/hours.csv?unit=us_gallons"))
    assert len({row["time"] for row in hours}) == len(hours) == 231
    assert {row["us_gallons"] for row in hours} == {"2.6417"}
    events = rows_of(customer.get("/meters/1/events.csv"))
    assert [(e["end_use"], e["litres"]) for e in events] == [
        ("shower", "8.0"),
        ("clothes_washer", "10.0"),
    ]


def test_typed_text_is_no_formula_in_a_spreadsheet(operator):
    for path in (
        "/audit.csv",
        "/zones/3/hours.csv",
        "/zones/3/forecast.csv",
        "/meters/1/alerts.csv",
    ):
        cells = [cell for row in rows_of(operator.get(path)) for cell in row.values()]
        assert "'" + MARKUP in cells
        assert MARKUP not in cells
    name = operator.get("/zones/3/hours.csv").headers["content-disposition"]
    assert name == 'attachment; filename="i-x-hours.csv"'
