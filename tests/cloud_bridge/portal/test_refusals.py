import re
from html import unescape

import pytest

from tests.cloud_bridge.portal.town import MARKUP, words

PLACE = {"timezone": "Europe/Rome", "group": "default", "area": "default"}
FORMS = [
    ("/devices", "/devices/new", ["name", "timezone", "group", "area"]),
    ("/devices/1", "/devices/1", ["timezone", "group", "area"]),
    ("/zones", "/zones/new", ["name", "timezone", "area", "capacity", "dead_band"]),
    ("/zones/3/setup", "/zones/3/setup", ["name", "timezone", "area", "capacity", "dead_band"]),
    ("/zones/3/storage/upload", "/zones/3/setup", ["unit", "tz", "sheet"]),
    ("/zones/3/corrections", "/zones/3/records", ["start", "end", "volume", "reason"]),
    ("/zones/3/adjustments", "/zones/3/records", ["start", "end", "percent", "extra", "reason"]),
    ("/zones/3/history/upload", "/zones/3/records", ["unit", "column", "encoding"]),
    ("/areas/default/holidays", "/areas/default", ["day", "name"]),
    ("/areas/default/holidays/public", "/areas/default", ["country"]),
    ("/areas/default/weather/upload", "/areas/default", ["weather_columns", "tz"]),
    ("/models/groups/default", "/models/groups", ["canary_days"]),
    ("/models/2/roll-back", "/models", ["reason"]),
    ("/users", "/users", ["name", "meters"]),
    ("/users/4/access", "/users/4", ["meters"]),
    ("/account/display", "/account", ["timezone"]),
    ("/account/tokens", "/account", ["label"]),
    ("/meters/1/away", "/meters/1/alerts", ["leaving", "returning"]),
]


def test_each_form_gives_back_each_field_that_was_typed_as_text(operator):
    for action, page, names in FORMS:
        typed = {name: f"{name}{MARKUP}{'z' * 500}" for name in names}
        answer = operator.submit(action, page, **typed)
        assert (answer.status_code, "<i>" in answer.text) == (422, False), action
        assert [name for name in names if typed[name] not in unescape(answer.text)] == [], action


def test_a_long_list_with_one_slip_comes_back_whole(operator):
    meters = "street/own\n" * 1000 + "street/typo"
    answer = operator.submit("/zones/3/members", "/zones/3/setup?q=own", meters=meters, sign="-1")
    assert (answer.status_code, "There is no meter 'street/typo'" in words(answer)) == (422, True)
    assert f">{meters}</textarea>" in answer.text
    assert '<option value="-1" selected>' in answer.text
    assert 'name="back" value="/zones/3/setup?q=own"' in answer.text


@pytest.mark.parametrize("ticks", [{"canary": "true"}, {}])
def test_a_box_stays_as_it_was_left(operator, ticks):
    operator.submit("/devices/1", **PLACE, **({} if ticks else {"canary": "true"}))
    answer = operator.submit("/devices/1", "/devices/1", **PLACE | {"timezone": "Rome"}, **ticks)
    assert "'Rome' is no time zone" in words(answer)
    box = re.search(r'<input[^>]*name="canary"[^>]*>', answer.text)[0]
    assert ("checked" in box) == bool(ticks)


@pytest.mark.parametrize(
    ("budget", "cause"),
    [("1,500", "it should be a number"), (MARKUP, "it should be a number"), ("-1", "greater than")],
)
def test_the_field_at_fault_is_named_and_marked_and_holds_text(customer, budget, cause):
    answer = customer.submit("/meters/1/budget", "/meters/1/savings", budget=budget)
    assert re.search(f"Error: Savings .* Budget: .*{cause}", words(answer))
    assert re.search(r'<input name="budget"[^>]*aria-invalid', answer.text)
    assert "<i>" not in answer.text


def test_a_text_past_its_limit_is_told_the_limit(operator):
    answer = operator.submit("/devices", "/devices/new", name="x" * 501, **PLACE)
    assert "Name: it may have at most 500 characters." in words(answer)


def test_a_refusal_shows_no_page_that_its_sender_may_not_see(customer):
    for back in ("/users", "/meters/2/events", "/audit.csv", "/api/v1/meters"):
        answer = customer.submit("/meters/1/budget", back, budget="x")
        assert answer.status_code >= 400
        assert not re.search("neighbour|technician", answer.text)
