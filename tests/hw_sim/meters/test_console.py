import json
import re
import signal
import subprocess
import sys
from contextlib import closing, contextmanager

import pytest

from edge.config import ModbusConfig
from edge.sources.modbus import Connection
from edge.sources.source import BadReading
from hw_sim.patience import wait_until


@contextmanager
def sim_meter(*arguments):
    command = [sys.executable, "-m", "edge", "sim", "meter", *map(str, arguments)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, text=True, bufsize=1, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def order(process, text, shown):
    """Types an order, then presses Enter until the console shows this."""

    def is_shown():
        print(file=process.stdin)
        return re.search(shown, process.stderr.readline())

    print(text, file=process.stdin)
    wait_until(is_shown, f"the console to show {shown}")


def test_a_technician_opens_a_tap_and_sets_off_a_fault(tmp_path):
    port = tmp_path / "ttyMeter"
    with sim_meter("--demand", "none", "--serial", port, "--speed", 1800) as process:
        assert "Modbus RTU" in process.stdout.readline()
        with closing(Connection(ModbusConfig(serial=port, timeout_s=10))) as line:
            assert line.read(1, "holding", 0, 2) == list(divmod(123_456_000, 65536))
            order(process, "open tap 6", r"meter +6.0 L/min.* gateway +6.0 L/min measured")
            order(process, "shut", "last event")
            order(process, "refuse", "(missing|estimated) .* failure")
            with pytest.raises(BadReading, match="exception 4"):
                line.read(1, "holding", 0, 2)
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    assert not port.is_symlink()


def test_a_recorded_district_is_sent_as_wmbusmeters_json(tmp_path):
    rows = [f"2024-05-01T{hour:02}:00:00Z,20" for hour in range(24)]
    (tmp_path / "inflow.csv").write_text("\n".join(["time,inflow (L/s)", *rows]))
    with sim_meter(tmp_path / "inflow.csv", "--wmbus", "--speed", 100) as process:
        first, second = (json.loads(process.stdout.readline()) for _ in range(2))
    assert first["id"] == "00123456"
    assert second["total_m3"] - first["total_m3"] == pytest.approx(0.2, abs=2e-6)
