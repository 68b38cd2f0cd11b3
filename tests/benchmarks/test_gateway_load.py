"""A gateway's share of a core and its memory. Run with -s to see the figures."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from edge.config import load_config
from edge.service.control import ask
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource, demand_dial
from hw_sim.meters.direct import DirectGateway
from hw_sim.meters.modbus_server import ModbusMeters
from hw_sim.scenarios.rig.patience import wait_until

HOUR, DAY, METERS = 3600, 86400, 200


@pytest.fixture
def configure(tmp_path):
    """The broker is down, so the outbox fills to its limit."""
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))

        def write(meters, interval_s, port):
            path = tmp_path / "gateway.toml"
            head = f"""device = "site"\ntimezone = "UTC"\nmodel_keys = []\noutbox_limit = 5000
                broker = {{ host = "127.0.0.1", port = {dead.getsockname()[1]}, password = "" }}"""
            tables = [
                f"""[[meters]]\nname = "m{unit}"\ninterval_s = {interval_s}
                modbus = {{ host = "127.0.0.1", port = {port}, unit = {unit} }}"""
                for unit in range(1, meters + 1)
            ]
            path.write_text("\n".join([head, *tables]))
            return path

        yield write


def megabytes(pid, which):
    kibibytes = re.search(rf"{which}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]
    return int(kibibytes) * 1024 / 1e6


def cpu_s(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def play(gateway, clock, seconds):
    for _ in range(seconds // 60):
        clock.now_s += 60
        gateway.sample(clock.now_s)
        if clock.now_s % HOUR == 0:
            gateway.exchange()


def start_home(path, start_s):
    clock = SimulatedClock(start_s - start_s % HOUR)
    dial = demand_dial("home", 4, clock.now_s, ZoneInfo("UTC"))
    return DirectGateway(load_config(path), {"m1": DialSource(dial, clock)}), clock, dial


def test_two_hundred_meters_at_one_hertz_over_modbus(configure):
    """Each meter starts with a month's learning, and with an hour to close and forecast."""
    gateway, clock, dial = start_home(configure(1, 60, 1), int(time.time()) - 30 * DAY - HOUR)
    with closing(gateway):
        play(gateway, clock, 30 * DAY)
        learned = gateway.meters["m1"].checkpoint()
        gateway.store.write([learned._replace(meter=f"m{n + 1}") for n in range(METERS)])
    # A tenth of the homes draw water at any moment.
    total_ml, polls = dial(clock.now_s), []

    def counter(unit):
        polls.append(unit)
        minutes, second = divmod(int(time.time()) - clock.now_s + 3 * unit, 600)
        return total_ml + 100 * (60 * minutes + min(second, 60))

    with ExitStack() as parts:
        counters = {unit: lambda unit=unit: counter(unit) for unit in range(1, METERS + 1)}
        path = configure(METERS, 1, parts.enter_context(closing(ModbusMeters(counters))).port)
        command = [sys.executable, "-m", "edge", "gateway", "run", path]
        process = parts.enter_context(subprocess.Popen(command))
        parts.callback(process.terminate)
        wait_until(path.with_name("gateway.db.sock").exists, "the gateway")
        time.sleep(15)
        before_s, began = cpu_s(process.pid), time.monotonic()
        polls.clear()
        time.sleep(60)
        polls_per_s = len(polls) / (time.monotonic() - began)
        share = (cpu_s(process.pid) - before_s) / (time.monotonic() - began)
        meters = ask(path.with_name("gateway.db"), {})["meters"].values()
        peak_mb = megabytes(process.pid, "VmHWM")
    print(f"\n{polls_per_s:.0f} polls a second: {share:.1%} of a core, at most {peak_mb:.0f} MB")
    assert all(meter["readings"] == "measured" and meter["forecast_litres"] for meter in meters)
    assert polls_per_s > 0.95 * METERS
    assert share < 0.10
    assert peak_mb < 100


def test_memory_is_flat_over_a_year(configure):
    gateway, clock, _ = start_home(configure(1, 60, 1), 1_735_689_600)
    with closing(gateway):
        play(gateway, clock, 60 * DAY)
        early_mb = megabytes(os.getpid(), "VmRSS")
        play(gateway, clock, 305 * DAY)
        growth_mb = megabytes(os.getpid(), "VmRSS") - early_mb
    print(f"\none home read each minute grows by {growth_mb:.2f} MB from day 60 to day 365")
    assert growth_mb < 0.5
