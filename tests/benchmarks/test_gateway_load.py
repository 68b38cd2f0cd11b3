"""A gateway's share of a core, its memory and its store."""

import subprocess
import sys
import time
from contextlib import closing
from copy import copy
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from edge.config import load_config
from edge.runner.folder import shipped_model
from edge.service.control import ask
from firmware_py.wire.commands import CalendarUpdate, WeatherUpdate
from firmware_py.wire.envelopes import encode_command
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource, demand_dial
from hw_sim.meters.direct import DirectGateway
from hw_sim.meters.modbus_server import ModbusMeters
from hw_sim.patience import wait_until
from models_export.export.packaging import package
from tests.benchmarks.other_process import CpuOf, megabytes
from tests.conftest import ROOT
from tests.edge.conftest import configure, dead_port, parts, peer, start_broker  # noqa: F401

# ruff: noqa: F811

HOUR, DAY, METERS, ROUND_S, ROUNDS = 3600, 86400, 200, 10, 6
NEW_YEAR_S, FORTNIGHT_S, FORTNIGHTS = 1_735_689_600, 14 * DAY, 27
GATEWAY_CPU = CpuOf()


def meters(count, interval_s, port=1):
    return "\n".join(
        f"""[[meters]]\nname = "m{unit}"\ninterval_s = {interval_s}
        modbus = {{ host = "127.0.0.1", port = {port}, unit = {unit} }}"""
        for unit in range(1, count + 1)
    )


def teach_a_month(configure, until_s, outbox_days):
    """Stores one home's month as that of every meter, and returns its total at the end."""
    clock = SimulatedClock(until_s - 30 * DAY)
    dial = demand_dial("home", 4, clock.now_s, ZoneInfo("UTC"))
    config = load_config(configure(meters(1, 60)))
    with DirectGateway(config, {"m1": DialSource(dial, clock)}) as gateway:
        for clock.now_s in range(until_s - 30 * DAY, until_s + 1, 60):
            gateway.sample(clock.now_s)
        learned = gateway.meters["m1"].checkpoint()
        records = learned.records[: len(learned.records) * outbox_days // 30]
        for n in range(METERS):
            gateway.store.write([learned._replace(meter=f"m{n + 1}", records=records)])
    return dial(until_s)


def commands(key):
    """All that a bridge sends each meter, at once: a calendar, the weather and two models."""
    half_years = [(NEW_YEAR_S + 182 * DAY * n, HOUR * (n % 2)) for n in range(7)]
    yield CalendarUpdate(half_years, list(range(20_000, 21_000, 25)))
    yield WeatherUpdate(int(time.time()) // DAY * DAY, [150] * 168, [0] * 168)
    for kind in ("forecast", "end-use"):
        model = copy(shipped_model(kind))
        model.version = 1
        yield package(model, key)


@pytest.mark.benchmark(timer=GATEWAY_CPU, group="gateway")
def test_two_hundred_meters_at_one_hertz_over_modbus(
    configure, start_broker, peer, parts, signing_key, benchmark, tmp_path
):
    """The peak of memory includes an hour's end and a roll-out to every meter."""
    began_s, polls = int(time.time()) // HOUR * HOUR - HOUR, []
    total_ml = teach_a_month(configure, began_s, outbox_days=1)

    def counter(unit):  # A tenth of the homes draw water at any moment.
        polls.append(unit)
        minutes, second = divmod(int(time.time()) - began_s + 3 * unit, 600)
        return total_ml + 100 * (60 * minutes + min(second, 60))

    def statuses():
        return ask(tmp_path / "gateway.db", {})["meters"].values()

    counters = {unit: lambda unit=unit: counter(unit) for unit in range(1, METERS + 1)}
    server, port = parts.enter_context(closing(ModbusMeters(counters))), start_broker()
    bridge = peer(port, "metercast/v1/site/health")
    path = configure(meters(METERS, 1, server.port), port)
    command = [sys.executable, "-m", "edge", "gateway", "run", path]
    process = parts.enter_context(subprocess.Popen(command))
    parts.callback(process.terminate)
    bridge.next()
    for command in commands(signing_key):
        for unit in counters:
            bridge.publish("metercast/v1/site/commands", encode_command(f"m{unit}", command))
    wait_until(lambda: all(all(m["models"].values()) for m in statuses()), "the roll-out")

    GATEWAY_CPU.pid, began = process.pid, time.monotonic()
    polls.clear()
    benchmark.pedantic(time.sleep, (ROUND_S,), rounds=ROUNDS)
    polls_per_s = len(polls) / (time.monotonic() - began)
    share, peak_mb = benchmark.stats.stats.mean / ROUND_S, megabytes(process.pid, "VmHWM")
    benchmark.extra_info.update(share_of_a_core=share, peak_mb=peak_mb)
    print(f"\n{polls_per_s:.0f} polls a second: {share:.1%} of a core, at most {peak_mb:.1f} MB")
    print(f"of which {megabytes(process.pid, 'RssFile'):.1f} MB are pages of shared libraries")
    assert all(meter["readings"] == "measured" and meter["forecast_litres"] for meter in statuses())
    assert polls_per_s > 0.95 * METERS
    assert share < 0.10
    assert peak_mb < 100


def sizes_over_a_year(path, homes, start_s, seconds):
    """Plays these seconds of each fortnight, and gives (MB in memory, MB on disk, records)."""
    dials = [demand_dial("home", 4 + home, start_s, ZoneInfo("UTC")) for home in range(homes)]
    command = [sys.executable, "-m", "tests.benchmarks.gateway_year", path, str(homes)]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as year:
        for first_s in range(start_s, start_s + FORTNIGHTS * FORTNIGHT_S, FORTNIGHT_S):
            rows = [[first_s + s, *(dial(first_s + s) for dial in dials)] for s in seconds]
            year.stdin.write(np.array([*rows, [0] * (1 + homes)], np.int64).tobytes())
            year.stdin.flush()
            yield [float(size) for size in year.stdout.readline().split()]


def assert_flat(sizes):
    """From the eighth week, by when every table is full."""
    memory_mb, disk_mb, records = zip(*list(sizes)[3:], strict=True)
    print("\nMB in memory:", *(f"{mb:.1f}" for mb in memory_mb))
    made = records[-1] - records[0]
    print(f"on disk: {disk_mb[0]:.1f} to {disk_mb[-1]:.1f} MB, over {made:,.0f} records")
    assert made > 10_000
    assert max(memory_mb) < min(100, 1.01 * memory_mb[0])
    assert max(disk_mb) < 1.05 * disk_mb[0]


def test_one_meter_is_flat_through_every_ten_seconds_of_a_year(configure):
    path = configure(f"outbox_limit = 5000\n{meters(1, 10)}")
    assert_flat(sizes_over_a_year(path, 1, NEW_YEAR_S, range(0, FORTNIGHT_S, 10)))


def test_two_hundred_meters_are_flat_through_a_morning_hour_of_each_fortnight(configure):
    """At 1 Hz, with the outbox full at its default limit. Every second would take many hours."""
    start_s = NEW_YEAR_S + 7 * HOUR
    teach_a_month(configure, start_s - DAY, outbox_days=15)
    assert_flat(sizes_over_a_year(configure(meters(METERS, 1)), 8, start_s, range(HOUR + 1)))
