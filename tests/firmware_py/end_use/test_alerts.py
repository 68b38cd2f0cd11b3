import pytest

from firmware_py.end_use.classes import IRRIGATION
from firmware_py.local_time import DAY_S, HOUR_S
from firmware_py.wire.commands import AwayUpdate, SurveyUpdate
from firmware_py.wire.records import Alert
from tests.firmware_py.end_use.traces import DRIP, MONDAY_S, new_tracker, readings

FLUSHES = [(hour * HOUR_S, 50, 7.2) for hour in range(0, 30, 3)]


def sent(rows, *commands):
    """(hour of sending, alert)"""
    tracker = new_tracker(*commands)
    records = ((row[1], record) for row in rows for record in tracker.add(*row))
    return [((time_s - MONDAY_S) / HOUR_S, r) for time_s, r in records if isinstance(r, Alert)]


@pytest.mark.parametrize(
    ("kind", "fault", "hours", "within_h", "litres_per_h", "pulse_ml"),
    [
        ("continuous_flow", [(30 * HOUR_S, 20 * HOUR_S, 0.2)], 20, 12.2, 12, 10),
        ("continuous_flow", [(30 * HOUR_S, 30 * HOUR_S, 0.05)], 30, 25, 3, 1000),
        ("running_toilet", [(30 * HOUR_S + 900 * i, 20, 4.5) for i in range(120)], 30, 25, 6, 10),
        ("running_toilet", [(30 * HOUR_S, 5 * HOUR_S, 7.2)], 5, 1.1, 432, 10),
        ("burst", [(30 * HOUR_S, 2 * HOUR_S, 40)], 2, 0.3, 2400, 10),
        ("burst", [(30 * HOUR_S, 6 * HOUR_S, 15)], 6, 4.1, 900, 10),
    ],
)
def test_a_fault_opens_one_alert_and_its_repair_resolves_it(
    kind, fault, hours, within_h, litres_per_h, pulse_ml
):
    (opened_h, opened), (resolved_h, resolved) = sent(readings(FLUSHES + fault, 64, 10, pulse_ml))
    assert opened.kind == resolved.kind == kind
    assert 30 < opened_h <= 30 + within_h
    assert opened.opened_s == resolved.opened_s == pytest.approx(MONDAY_S + 30 * HOUR_S, abs=HOUR_S)
    assert opened.flow_ml_per_h == pytest.approx(1000 * litres_per_h, rel=0.35)
    assert opened.resolved_s is None
    assert 30 + hours <= resolved_h <= 31.1 + hours


def test_a_bath_a_long_shower_and_a_cooler_are_no_leaks():
    cooler = [(12 * HOUR_S + 280 * i, 60, 2) for i in range(100)]
    assert not sent(readings([(HOUR_S, 480, 25), (7 * HOUR_S, 2400, 9), *cooler], 24))


def test_a_family_that_leaves_no_hour_dry_has_no_leak():
    litres = [0.6, 7, 1.5, 12, 4, *range(15, 34)]
    uses = [(hour * HOUR_S + 900, 60, litres[hour % 24]) for hour in range(48)]
    assert not sent(readings([DRIP, *uses], 48, 10))


def test_a_quiet_hour_just_before_a_leak_does_not_hide_it():
    refills = [(HOUR_S + 900 * i, 20, 4.5) for i in range(120)]
    ((opened_h, _),) = sent(readings([DRIP, (600, 10, 3), *refills], 30, 10))
    assert opened_h == 25


def test_sprinklers_alarm_once_and_a_burst_at_another_hour_still_does():
    sprinklers = [(day * DAY_S + 5 * HOUR_S, 2400, 45) for day in range(4)]
    alerts = sent(readings([DRIP, *sprinklers, (3 * DAY_S + 14 * HOUR_S, 2400, 45)], 96, 60))
    assert [int(hour) for hour, alert in alerts if alert.resolved_s is None] == [5, 3 * 24 + 14]


def test_a_home_without_a_garden_is_told_of_every_burst():
    bursts = [DRIP, *((day * DAY_S + 5 * HOUR_S, 2400, 45) for day in range(2))]
    assert len(sent(readings(bursts, 48, 60), SurveyUpdate([IRRIGATION]))) == 4


def test_an_open_drip_does_not_hide_a_stuck_toilet():
    flows = [*FLUSHES, (0, 40 * HOUR_S, 0.1), (31 * HOUR_S, 3 * HOUR_S, 7.2)]
    alerts = [(a.kind, a.resolved_s is None) for _, a in sent(readings(flows, 40, 10))]
    assert alerts == [
        ("continuous_flow", True),
        ("running_toilet", True),
        ("running_toilet", False),
    ]


def test_missing_readings_do_not_resolve_a_leak():
    rows = readings([(0, DAY_S, 0.2)], 24, 60)
    assert [alert.resolved_s for _, alert in sent(rows[:600] + rows[900:])] == [None]


def test_use_while_away_is_told_at_once_and_only_while_away():
    away = AwayUpdate(MONDAY_S + 8 * HOUR_S, MONDAY_S + 11 * HOUR_S)
    ice_maker = (8 * HOUR_S + 600, 8, 1.2)
    (opened_h, opened), (resolved_h, _) = sent(readings([*FLUSHES, ice_maker], 24), away)
    assert opened.kind == "use_while_away"
    assert 9 < opened_h < 9.1
    assert resolved_h < 10.2


def test_a_gardens_timer_is_no_visitor():
    sprinklers = [(day * DAY_S + 5 * HOUR_S, 2400, 18) for day in range(3)]
    away = AwayUpdate(MONDAY_S + 2 * DAY_S, MONDAY_S + 3 * DAY_S)
    assert not sent(readings([DRIP, *sprinklers], 72, 60), away)
