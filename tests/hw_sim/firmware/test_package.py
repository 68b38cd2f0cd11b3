import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path

import pytest

from firmware_py.board.flash import Flash
from firmware_py.board.modbus import total_ml_in
from firmware_py.board.settings import load_settings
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
PICO = CONFIG.replace("esp32", "pico-w")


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
    assert build(PICO + MODBUS).code == 0
    log = [line[2:] for line in micropython(FAKE_CHIP, tmp_path / "package").splitlines()]
    exchange = ["pin 7 1", "sent 010300000002c40b", "flushed", "pin 7 0"]
    assert log[:6] == ["timer -1", "uart 1 9600 0 8 9", *exchange]


def test_a_pico_w_counts_pulses_in_interrupts_that_may_not_allocate(build, micropython, tmp_path):
    assert build(PICO + GPIO).code == 0
    log = micropython(FAKE_CHIP, tmp_path / "package").splitlines()
    assert Slots(Flash(str(tmp_path / "package/metercast")), "total").load(int) == 20 * 500_000
    seconds, last = log[-1].split()
    assert (last, int(seconds)) == ("watchdog", pytest.approx(200 + 600 + 8, abs=11))


def test_a_register_in_gallons_wraps_without_a_jump(build, tmp_path):
    run = build(PICO + MODBUS + "ml_per_count = 3785.411784")
    assert "cannot reach a broker on loopback" in run.err
    settings = load_settings(Flash(str(tmp_path / "package/metercast")))
    last_ml = total_ml_in(b"\xff" * 4, settings["modbus"])
    assert settings["modulus_ml"] - last_ml == pytest.approx(3785, abs=1)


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
        (CONFIG + MODBUS + "uart = 0", "console"),
        (CONFIG.replace('"home"', '""') + GPIO, "wifi.ssid must have 1 to 32 bytes"),
        (CONFIG.replace('1" }', '1:123" }') + GPIO, "time_server.host must be a bare name"),
        (PICO + MODBUS + "uart = 2", "uart must be 0 or 1"),
        (PICO + MODBUS + "uart = 0", "tx_pin of UART 0 must be one of 0, 12, 16, 28"),
        (PICO + MODBUS.replace("9", "10"), "rx_pin of UART 1 must be one of 5, 9, 21"),
        (PICO + GPIO.replace("4", "25"), "meter.gpio.pin must be one of"),
    ],
    ids=range(14),
)
def test_a_wrong_setting_is_named_and_nothing_is_built(build, tmp_path, config, problem):
    run = build(config)
    assert (run.code, problem in run.err) == (2, True), run.err
    assert not (tmp_path / "package").exists()
