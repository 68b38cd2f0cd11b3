import pytest

from cloud_bridge.database.tables import Device
from firmware_py.end_use.classes import END_USES
from firmware_py.wire.records import Forecast, Hours
from tests.cloud_bridge.portal.town import HOUR, THIS_HOUR, at, send, words


def test_a_customer_starts_on_the_day_ahead_by_end_use(customer):
    page = customer.read("/")
    assert "Next 24 hours 120 L" in page  # 23 hours of 4 L and one of 28 L.
    assert "Busiest hour 19:00 about 28 L" in page
    assert "Shower 90 L 75% Toilet 30 L 25%" in page
    assert "Wed 19:00 28 0 to 40 21 7.0" in page
    assert "Possible leak since today 09:20" in page


def test_today_is_held_against_the_forecast_from_midnight(customer):
    page = customer.read("/meters/1")
    assert "Used today 140 L 126 L expected by now" in page
    assert "Other 132 L 94% Shower 8.0 L 6%" in page
    assert "19:00 – 9.0 0 to 20" in page


def test_a_trace_of_an_end_use_is_not_listed(customer):
    shares = {END_USES.index("tap"): b"\xff" * 24, END_USES.index("leak"): b"\1" + b"\0" * 23}
    send(
        customer.database,
        "own",
        [Forecast(THIS_HOUR, [9000] * 24, [0] * 24, [9999] * 24, shares, 0)],
    )
    page = customer.read("/meters/1")
    assert ("Tap 216 L 100%" in page, "Leak" in page) == (True, False)


def test_a_forecast_that_has_run_out_is_not_shown_as_the_day_ahead(customer, clock):
    clock[0] += 20 * HOUR
    assert "Next 4 hours 16 L" in customer.read("/meters/1")
    clock[0] += 10 * HOUR
    assert "No forecast for the hours ahead" in customer.read("/meters/1")


@pytest.mark.parametrize(
    ("unit", "total"), [("us_gallons", "32 gal"), ("imperial_gallons", "26 gal")]
)
def test_volumes_are_shown_in_the_chosen_gallons(customer, unit, total):
    customer.submit("/account/display", unit=unit)
    assert f"Next 24 hours {total}" in customer.read("/meters/1")


def test_the_autumn_clock_change_gives_a_25_hour_day(customer):
    day = customer.read("/meters/1/history?span=day&day=2025-10-26")
    assert "01:00 10 02:00 CEST 10 02:00 CET 10 03:00 10" in day
    assert "this day has 25 hours" in day
    assert "Sat 25 Oct 240 Sun 26 Oct 250" in customer.read("/meters/1/history?day=2025-10-26")


def test_the_spring_clock_change_gives_a_23_hour_day(customer):
    send(
        customer.database,
        "own",
        [Hours(at("2025-03-29 00:00") + i * HOUR, 1, 1000, 0) for i in range(71)],
    )
    assert "01:00 1.0 03:00 1.0" in customer.read("/meters/1/history?span=day&day=2025-03-30")
    month = customer.read("/meters/1/history?span=month&day=2025-03-01")
    assert "Fri 28 Mar – Sat 29 Mar 24 Sun 30 Mar 23 Mon 31 Mar 24" in month


def test_a_zone_half_an_hour_off_utc_gets_whole_days(customer):
    with customer.database.write() as session:
        session.get(Device, 1).timezone = "Asia/Kolkata"
    day = customer.read("/meters/1/history?span=day&day=2025-10-22")
    assert "240 L" in day
    assert "Used 00:30 10 01:30 10" in day


def test_a_day_with_a_gap_says_so_and_stays_out_of_the_average(customer):
    send(customer.database, "own", [Hours(at("2025-10-01 10:00"), 1, 5000, 0)])
    month = customer.read("/meters/1/history?span=month")
    assert "Wed 1 Oct 23 h missing 5.0" in month
    assert "about 241 L a day" in month  # Eight days of 240 L and one of 250 L.


def test_a_corrected_event_counts_as_its_new_end_use(customer):
    answer = customer.submit("/meters/1/events/1", "/meters/1/events?use=bathtub", use="bathtub")
    assert "07:10 Bath Corrected 8.0 L in 5 min Was it Shower" in words(answer)
    assert "Bath 8.0 L" in customer.read("/meters/1")
    assert "07:10" not in customer.read("/meters/1/events?use=&day=2025-10-28")


def test_a_budget_is_held_against_the_month(customer):
    # 231 hours of 10 L so far, in a month of 745 hours.
    page = words(customer.submit("/meters/1/budget", "/meters/1/savings", budget="7000"))
    assert "2,310 L of 7,000 L used" in page
    assert "will end 450 L over" in page
    assert "Set a goal" in words(
        customer.submit("/meters/1/budget", "/meters/1/savings", budget="")
    )


def test_only_uses_that_can_wait_are_to_be_moved_out_of_the_peak(customer):
    page = customer.read("/meters/1/savings")
    assert "most from 18:00 to 21:00" in page
    assert "those hours Laundry 7.3 L a week" in page  # 10 L in 231 hours.
    assert "quietest from 10:00 to 13:00" in page
    assert "Shower" not in page


def test_a_meter_that_cannot_tell_end_uses_is_not_said_to_have_none_in_the_peak(operator):
    page = operator.read("/meters/2/savings")
    assert ("quietest from" in page, "Nothing to move" in page) == (True, False)


def test_away_mode_is_typed_in_local_time(customer):
    span = {"leaving": "2025-10-29T08:00", "returning": "2026-04-01T09:30"}
    customer.submit("/meters/1/away", **span)
    answers = customer.get("/meters/1/answers.json").json()
    assert answers["away_from"] == "2025-10-29T08:00:00+01:00"
    assert answers["away_until"] == "2026-04-01T09:30:00+02:00"
    assert "Away mode is on" in customer.read("/meters/1")
    customer.submit("/meters/1/away/end")
    assert "Away mode is on" not in customer.read("/meters/1")


def test_a_refused_form_says_why_and_keeps_what_was_typed(customer):
    span = {"leaving": "2026-03-29T02:30", "returning": "2026-04-01T09:30"}
    answer = customer.submit("/meters/1/away", "/meters/1/alerts", **span)
    assert "There is no 02:30 on that day, as the clocks go forward." in words(answer)
    assert 'value="2026-04-01T09:30"' in answer.text
    assert "02:30" not in customer.get("/meters/1/alerts").text


def test_the_survey_stores_what_is_not_ticked(customer):
    customer.submit("/meters/1/survey", has=["shower", "toilet", "clothes_washer", "bathtub"])
    absent = customer.get("/meters/1/answers.json").json()["absent_end_uses"]
    assert absent == ["dishwasher", "irrigation", "evaporative_cooler"]


def test_deletion_needs_the_tick_and_spares_the_neighbour(customer, operator):
    send(customer.database, "neighbour", [Forecast(THIS_HOUR, [5000], [0], [9000], {}, 0)])
    customer.submit("/meters/1/delete")
    assert "Next 24 hours" in customer.read("/meters/1")
    customer.submit("/meters/1/delete", sure="true")
    assert "No forecast yet" in customer.read("/meters/1")
    for name in ("hours", "events", "forecast", "alerts"):
        assert len(customer.get(f"/meters/1/{name}.csv").text.splitlines()) == 1
    assert "Next 1 hour 5.0 L" in operator.read("/meters/2")


def test_a_technician_is_not_told_that_a_home_is_empty(customer, visitor):
    customer.submit("/meters/1/away", leaving="2025-10-29T08:00", returning="2025-11-01T08:00")
    page = visitor("technician").read("/meters/1")
    assert "Next 24 hours" in page
    assert "Away" not in page
