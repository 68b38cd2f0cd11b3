import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from edge.service.control import ControlSocket, ask
from firmware_py.wire.health import decode_health
from hw_sim.meters.modbus_server import ModbusMeters
from hw_sim.patience import PATIENCE_S, wait_until

# As on a 32-bit Raspberry Pi with the base install: these cannot be imported.
BARE = """import sys
sys.modules.update(dict.fromkeys(["onnxruntime", "cbor2", "pandas", "scipy", "cryptography"]))"""


@pytest.fixture
def port(start_broker):
    return start_broker()


@pytest.fixture
def config(configure, parts, port):
    server = parts.enter_context(closing(ModbusMeters({1: lambda: 5_000_000})))
    modbus = f'modbus = {{ host = "127.0.0.1", port = {server.port} }}'
    return configure(f'meters = [{{ name = "inflow", interval_s = 1, {modbus} }}]', port)


@pytest.fixture
def run(config, parts, tmp_path):
    """Starts the service and waits, as systemd does, until it says that it is ready."""
    systemd = parts.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind(str(tmp_path / "n"))
    systemd.settimeout(PATIENCE_S)

    def start(**variables):
        command = [sys.executable, "-m", "edge", "gateway", "run", config]
        environment = {**os.environ, "NOTIFY_SOCKET": str(tmp_path / "n"), **variables}
        process = subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True)
        parts.callback(parts.enter_context(process).kill)
        wait_until(lambda: systemd.recv(99) == b"READY=1", "the gateway")
        return process

    return start


def test_an_operator_sees_the_status_overrides_a_flow_and_stops_it(run, config, metercast):
    process = run()
    wait_until(lambda: metercast("gateway", "status", config).code == 0, "a good status")
    out = metercast("gateway", "override", config, "inflow", "--flow", 2.5).out
    assert "link: connected" in out
    assert out.splitlines()[-1].split()[:5] == ["inflow", "5000.000", "2.500", "manual", "manual"]
    code, _, err = metercast("gateway", "override", config, "inflo", "--clear")
    assert (code, "Did you mean inflow?" in err) == (2, True)
    second = subprocess.run(process.args, capture_output=True, text=True, timeout=PATIENCE_S)
    assert (second.returncode, second.stderr.endswith("another gateway is using it\n")) == (2, True)
    process.terminate()
    assert process.wait(PATIENCE_S) == 0
    assert "stopped" in process.stderr.read()
    code, _, err = metercast("gateway", "status", config)
    assert (code, "no gateway is running" in err) == (1, True)


def test_a_bare_install_runs_and_a_kill_leaves_a_will_and_a_store_that_others_open(
    run, config, metercast, peer, port, tmp_path
):
    bridge = peer(port, "metercast/v1/site/health")
    (tmp_path / "sitecustomize.py").write_text(BARE)
    process = run(PYTHONPATH=os.pathsep.join([str(tmp_path), *sys.path]))
    assert decode_health(bridge.next().payload).runs_onnx is False
    metercast("gateway", "override", config, "inflow", "--flow", 1)
    process.kill()
    wait_until(lambda: decode_health(bridge.next().payload) is None, "the last will")
    run()
    status = json.loads(metercast("gateway", "status", config, "--json").out)
    assert status["meters"]["inflow"]["flow_litres_per_s"] == 1


def test_systemd_accepts_the_unit(configure, metercast, program, tmp_path):
    config = configure("""store = "my 100% store/g.db"
        meters = [{ name = "a", gpio = { line = 1, ml_per_pulse = 1 } }]""")
    unit = tmp_path / "metercast-gateway.service"
    unit.write_text(metercast("gateway", "unit", config).out)
    assert f'ReadWritePaths="{tmp_path}/my 100%% store"' in unit.read_text()
    done = subprocess.run([program("systemd-analyze"), "verify", unit], capture_output=True)
    assert (done.returncode, unit.name.encode() in done.stderr) == (0, False)


def test_the_control_socket_works_in_a_deep_folder(tmp_path, parts):
    store = tmp_path / ("deep" * 40) / "gateway.db"
    store.parent.mkdir()
    control = parts.enter_context(closing(ControlSocket(store, lambda request: request)))
    reply = parts.enter_context(ThreadPoolExecutor()).submit(ask, store, {"echo": 1})
    wait_until(reply.done, "the reply", control.serve)
    assert reply.result() == {"echo": 1}
