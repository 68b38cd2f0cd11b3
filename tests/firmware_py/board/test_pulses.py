from types import SimpleNamespace

from firmware_py.board.debounce import TICKS_MASK
from firmware_py.board.flash import Flash
from firmware_py.board.pulses import PulseMeter


def start(folder, ul_per_pulse=500_000):
    contact, flash = SimpleNamespace(pulses=0), Flash(str(folder))
    port = SimpleNamespace(flash=flash, watch_contact=lambda *_: contact)
    gpio = {"pin": 4, "debounce_ms": 20, "ul_per_pulse": ul_per_pulse}
    return PulseMeter(port, {"gpio": gpio}), contact, flash


def test_a_power_cut_in_a_shower_loses_less_than_a_minute_of_it(tmp_path):
    meter, contact, _ = start(tmp_path)
    for uptime_s in range(10, 601, 10):
        contact.pulses += 3
        assert meter.read(uptime_s) == 150 * uptime_s
    assert 150 * 540 < start(tmp_path)[0].read(0) <= 150 * 600


def test_the_total_is_whole_once_the_water_has_stopped_and_is_then_not_written(tmp_path):
    meter, contact, flash = start(tmp_path)
    for uptime_s, contact.pulses in [(0, 1), (10, 7), (60, 7)]:
        meter.read(uptime_s)
    written_bytes = flash.written_bytes
    meter.read(3600)
    assert flash.written_bytes == written_bytes
    assert start(tmp_path)[0].read(0) == 3500


def test_fractions_of_a_millilitre_and_the_counters_wrap_lose_nothing(tmp_path):
    meter, contact, _ = start(tmp_path, ul_per_pulse=2500)
    for contact.pulses in (1, TICKS_MASK, 2):
        total_ml = meter.read(0)
    assert total_ml == (2**30 + 2) * 5 // 2
