import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

from firmware_py.board.flash import Flash
from firmware_py.board.slots import Slots

FAKE_CHIP = Path(__file__).with_name("fake_chip.py")
GPIO = "[meter.gpio]\npin = 4\nml_per_pulse = 500\n"
MODBUS = '[meter.modbus]\ntx_pin = 8\nrx_pin = 9\ndriver_pin = 7\nparity = "even"\n'
CONFIG = """
board = "esp32"
device = "garden-7"
timezone = "Europe/Rome"
model_keys = []
wifi = { ssid = "home", password = "secret" }
broker = { host = "127.0.0.1", password = "token" }
time_server = { host = "127.0.0.1" }
[meter]
name = "main"
"""


@pytest.fixture
def build(metercast, tmp_path):
    def run(config):
        (tmp_path / "board.toml").write_text(config)
        return metercast("board", "build", tmp_path / "board.toml", "--out", tmp_path / "package")

    return run


def test_mip_installs_a_package_that_counts_pulses_and_is_watched(build, micropython, tmp_path):
    assert "mpremote mip install" in build(CONFIG + GPIO).out
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path / "package")
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        try:
            url = f"http://127.0.0.1:{server.server_port}/package.json"
            micropython("-m", "mip", "install", "--target", tmp_path / "chip", url)
        finally:
            server.shutdown()

    log = micropython(FAKE_CHIP, tmp_path / "chip").splitlines()
    assert log[:3] == ["0 timer 0", "0 irq 12 {}", "0 joining home secret"]
    assert Slots(Flash(str(tmp_path / "chip/metercast")), "total").load(int) == 20 * 500_000
    seconds, last = log[-1].split()
    assert (last, int(seconds)) == ("watchdog", pytest.approx(200 + 600 + 120, abs=11))


def test_a_pico_w_drives_the_rs485_line_only_while_it_sends(build, micropython, tmp_path):
    assert build(CONFIG.replace("esp32", "pico-w") + MODBUS).code == 0
    log = [line[2:] for line in micropython(FAKE_CHIP, tmp_path / "package").splitlines()]
    exchange = ["pin 7 1", "sent 010300000002c40b", "flushed", "pin 7 0"]
    assert log[:6] == ["timer -1", "uart 1 9600 0 8 9", *exchange]


@pytest.mark.parametrize(
    ("config", "problem"),
    [
        (CONFIG, "meter.gpio or modbus must be given"),
        (CONFIG + GPIO.replace("pin", "pim"), "meter.gpio.pim is not a setting. Did you mean pin?"),
        (CONFIG.replace("esp32", "avr") + GPIO, "board must be one of"),
        (CONFIG.replace("Rome", "Atlantis") + GPIO, "timezone 'Europe/Atlantis' is unknown"),
        (CONFIG.replace("[]", '["abc"]') + GPIO, "model key"),
        (CONFIG.replace('"token"', '"x", ca_file = "board.toml"') + GPIO, "no PEM certificate"),
        (CONFIG + MODBUS.replace("9", "8"), "must differ"),
    ],
    ids=range(7),
)
def test_a_wrong_setting_is_named_and_nothing_is_built(build, tmp_path, config, problem):
    run = build(config)
    assert (run.code, problem in run.err) == (2, True), run.err
    assert not (tmp_path / "package").exists()
