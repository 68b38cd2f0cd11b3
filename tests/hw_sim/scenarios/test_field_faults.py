"""Each scenario passes, and fails once the defence that it is about has been taken away."""

import sqlite3
from contextlib import suppress
from itertools import count

import numpy as np
import pytest

from cloud_bridge.service import SimulatorBridge
from edge.meters.meter import Meter
from edge.store import Store
from firmware_py.local_time import Calendar
from hw_sim.scenarios.catalogue import FIELD_FAULTS
from hw_sim.scenarios.runner import passed, play, report
from hw_sim.scenarios.scenario import load_scenario

SERIAL = count()


def believe_every_step(register, time_s, total_ml):
    """The rule of a simple logger: a total that falls has wrapped at 1,000 m³."""
    step_ml = None if register.time_s is None else (total_ml - register.total_ml) % 10**9
    register.time_s, register.total_ml = time_s, total_ml
    register.booked_ml += step_ml or 0
    return step_ml


def count_every_closing(debouncer, closed, now_ms):
    debouncer.pulses += closed


def forget_when_sent(store, limit=128, oldest=Store.oldest):
    entries = oldest(store, limit)
    store.acknowledge(sequence for sequence, _, _ in entries)
    return entries


def write_or_forget(store, checkpoints=(), commit=Store._commit):
    with suppress(sqlite3.OperationalError):
        commit(store, checkpoints, shed=0)
    return True


def write_too_often(meter, time_s, needs_saving=Meter.needs_saving):
    return time_s % 180 == 0 or needs_saving(meter, time_s)


def count_from_midnight(meter, time_s, total_ml, read=Meter._read):
    read(meter, time_s - 12 * 3600, total_ml)


def fixed_offset(hours):
    return {"edge.meters.nodes._calendar": lambda _: Calendar(offsets=[(0, hours * 3600)])}


NAIVE_REGISTER = {"firmware_py.metering.register.Register.step": believe_every_step}
FLAT_LINE = "firmware_py.metering.flat_line.FlatLine.add"
SABOTAGE = {
    "bad-models": {"firmware_py.model.bundle.is_signed_by": lambda *_: True},
    "bounce": {"firmware_py.board.debounce.Debouncer.see": count_every_closing},
    "clock": {"firmware_py.board.clock.Backlog.hold": lambda *_: None},
    "empty-home": {FLAT_LINE: lambda _, __, flow: flow == 0},
    "fall-back": fixed_offset(2),
    "false-zero": NAIVE_REGISTER,
    "flash-wear": {"edge.meters.meter.Meter.needs_saving": write_too_often},
    "flat-line": {FLAT_LINE: lambda *_: False},
    "full-disk": {"edge.store.Store.write": write_or_forget},
    "half-open": {
        "edge.mqtt_client._KEEPALIVE": 10**6,
        "hw_sim.patience.PATIENCE_S": 8,
    },
    "large-total": {
        "edge.sources.register_map.scaled_ml": lambda count, scale: int(np.float32(count * scale))
    },
    "long-outage": {"firmware_py.wire.records.Hours.WORTH": 0},
    "midday-start": {"edge.meters.meter.Meter._read": count_from_midnight},
    "modbus-failure": {"edge.meters.estimate.LoadEstimator.follow": lambda *_: None},
    "register-order": {"edge.sources.probe.ORDERS": [("big", "big")]},
    "repeated-setting": {"edge.store.subject": lambda _: str(next(SERIAL))},
    "replacement": NAIVE_REGISTER,
    "restart": {"edge.sources.pulses.PulseSource.resume": lambda *_: None},
    "reverse-flow": NAIVE_REGISTER,
    "spike": NAIVE_REGISTER,
    "spring-forward": fixed_offset(1),
    "stale-retained": {"edge.sources.topics._MIN_AGE_LIMIT_S": 10**9},
    "stuck": {FLAT_LINE: lambda *_: False},
    "torn-write": {"edge.store.Store.state": lambda *_: None},
    "unruly-broker": {"edge.store.Store.oldest": forget_when_sent},
    "wrap": NAIVE_REGISTER,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scenarios")

    def findings(name):
        scenario = load_scenario(FIELD_FAULTS[name])
        found = play(scenario, bridge, folder / f"bench-{next(SERIAL)}")
        return passed(found), "\n".join(report(name, scenario, found))

    with SimulatorBridge(folder / "bridge") as bridge:
        yield findings


@pytest.mark.parametrize("name", FIELD_FAULTS)
def test_the_gateway_answers_the_fault(run, name):
    held, text = run(name)
    assert held, text


@pytest.mark.parametrize("name", FIELD_FAULTS)
def test_the_scenario_fails_without_its_defence(run, name, monkeypatch):
    for target, replacement in SABOTAGE[name].items():
        monkeypatch.setattr(target, replacement)
    held, text = run(name)
    assert not held, text
