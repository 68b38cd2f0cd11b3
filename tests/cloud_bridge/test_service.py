import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from datetime import UTC, datetime

import pytest
from prometheus_client.parser import text_string_to_metric_families

from cloud_bridge import metrics
from cloud_bridge.database.readings import latest_forecast
from cloud_bridge.database.tables import Device, Job
from cloud_bridge.fleet.devices import meter_at
from cloud_bridge.fleet.rollout import introduce
from cloud_bridge.jobs import queue
from cloud_bridge.service import Bridge, SimulatorBridge
from edge.config import load_config
from firmware_py.errors import InputError
from firmware_py.wire.records import Alert
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource
from hw_sim.meters.direct import DirectGateway
from models_export.export.packaging import shipped_model
from tests.cloud_bridge import servers
from tests.cloud_bridge.fleets import DAY, HOUR, Site, stored

METER = '[[meters]]\nname = "m"\ninterval_s = 300\n[meters.modbus]\nhost = "127.0.0.1"\n'


def test_a_gateway_set_up_as_told_gets_the_history_and_the_model_that_came_before_it(
    program, postgresql_folder, metercast, tmp_path
):
    folder, today_s = postgresql_folder, int(time.time()) // DAY * DAY
    data, clock = ("--data", folder.path), SimulatedClock(today_s)
    with ExitStack() as parts:
        broker = parts.enter_context(servers.mosquitto(program("mosquitto"), folder.path))
        parts.enter_context(SimulatorBridge(folder.path))
        head = metercast("bridge", "device", "add", "site", "--tz", "UTC", *data).out
        broker.reload()
        rows = [
            f"{datetime.fromtimestamp(s, UTC)},{900 if s % DAY == 7 * HOUR else 100 + s % 7}\n"
            for s in range(today_s - 21 * DAY, today_s, HOUR)
        ]
        (tmp_path / "old.csv").write_text("time,volume (L)\n" + "".join(rows))
        metercast("bridge", "import", "history", tmp_path / "old.csv", "--into", "site/m", *data)
        with folder.database.write() as session:
            introduce(session, shipped_model("forecast"), "default", True, "better", folder.key)
            meter = meter_at(session, "site/m")

        (tmp_path / "gateway.toml").write_text(head + METER)
        shutil.copy(broker.out / "ca.crt", tmp_path)
        dial = DialSource(lambda time_s: (time_s - today_s) * 28, clock)
        gateway = DirectGateway(load_config(tmp_path / "gateway.toml"), {"m": dial})
        parts.callback(gateway.close)
        gateway.sample(today_s)

        def after_exchange(condition):
            return servers.eventually(lambda: gateway.exchange(wait_s=0.05) or condition())

        def forecast():
            with folder.database.read() as session:
                found = latest_forecast(session, meter)
            return found if found and found.start_s > today_s else None

        after_exchange(lambda: gateway.link.commands_heard >= 3)  # Calendar, model and history.
        for clock.now_s in range(today_s + 300, today_s + HOUR + 1, 300):
            gateway.sample(clock.now_s)
        first = after_exchange(forecast)
    assert (first.model_version, first.peak_s) == (1, today_s + 7 * HOUR)
    assert max(first.expected_ml) == pytest.approx(900_000, rel=0.25)
    assert stored(folder.database, Device.runs_onnx) == [True]


def test_a_bridge_starts_its_own_jobs_and_a_simulators_only_runs_those_asked_for(sqlite_folder):
    database = sqlite_folder.database
    with database.write() as session:
        queue.request(session, queue.TIDY, "", "ana")
    with SimulatorBridge(sqlite_folder.path):
        servers.eventually(lambda: stored(database, Job.state) == ["done"])
    with Bridge(str(sqlite_folder.path)) as bridge:
        servers.eventually(lambda: stored(database, Job.state) == ["done"] * 3)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((bridge.mqtt_host, bridge.mqtt_port))


def test_help_loads_none_of_the_bridges_machinery():
    script = "import sys, cloud_bridge.commands; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "typer" in loaded
    assert not {"sqlalchemy", "pydantic", "numpy", "pandas"} & set(loaded)


@pytest.mark.parametrize(
    "command", ["webhook none", "import weather none", "keys", "user reset ana"]
)
def test_a_mistyped_folder_does_not_become_a_bridge(metercast, tmp_path, command):
    assert "holds no bridge" in metercast("bridge", *command.split(), "--data", tmp_path / "x").err
    assert not (tmp_path / "x").exists()


def test_a_command_that_starts_a_bridge_says_so(metercast, tmp_path):
    first = metercast("bridge", "user", "add", "ana", "--data", tmp_path / "x")
    second = metercast("bridge", "device", "add", "a", "--tz", "UTC", "--data", tmp_path / "x")
    assert (first.err, second.err) == (f"starting a new bridge in {tmp_path / 'x'}\n", "")


def test_a_port_in_use_is_named(sqlite_folder):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port} .* --port"):
            Bridge(sqlite_folder.path, port=port)
        with pytest.raises(InputError, match=f"port {port}.* --mqtt-port"):
            Bridge(sqlite_folder.path, mqtt_port=port)


def test_metrics_count_records_and_describe_the_fleet(folder):
    def read():
        families = text_string_to_metric_families(metrics.exposition(folder.database).decode())
        return {(s.name, *s.labels.values()): s.value for f in families for s in f.samples}

    before = read().get(("metercast_records_total", "alert"), 0)
    Site(folder.database, "silent")
    Site(folder.database, "site").send(Alert("burst", 5, None, 7))
    now = read()
    assert now["metercast_records_total", "alert"] == before + 1
    gauges = [now[f"metercast_{name}",] for name in ("devices", "devices_heard", "alerts_open")]
    assert gauges == [2, 1, 1]
