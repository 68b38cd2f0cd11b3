import io
import shutil
from copy import copy
from types import SimpleNamespace

import cbor2
import pytest

from edge.runner.folder import BUNDLE_FILE, SHIPPED, shipped_model
from firmware_py.board.flash import Flash
from firmware_py.board.station import Station
from firmware_py.local_time import HOUR_S
from firmware_py.model.bundle import seal
from firmware_py.model.mlp import Mlp
from firmware_py.wire.commands import CalendarUpdate, ModelUpdate
from firmware_py.wire.records import Hours, ModelReport, parse_record
from firmware_py.wire.span import Span
from hw_sim.firmware.config import BoardConfig, Broker, Gpio, Meter, Wifi, settings_of
from hw_sim.firmware.failing_flash import FailingFlash, PowerCut
from models_export.export.signing import SigningKey

START_S = 480_000 * HOUR_S


@pytest.fixture
def start(tmp_path, signing_key):
    for kind in ("forecast", "end-use"):
        shutil.copy(SHIPPED / kind / BUNDLE_FILE, tmp_path / f"{kind}.cbor")

    def station(flash=None, key=signing_key):
        parts = Wifi("home", ""), Broker("127.0.0.1", ""), Meter("home", Gpio(4, 100))
        settings = settings_of(BoardConfig("unix", "board", "UTC", [key.public], *parts), START_S)
        return Station(flash or Flash(str(tmp_path)), settings, SimpleNamespace(save=lambda: None))

    return station


def update(key, version, **changes):
    """The shipped net, with the version added to one of its weights."""
    model = copy(shipped_model("forecast"))
    model.version, model.mlp = version, Mlp(model.mlp.layers, model.mlp.skip.copy())
    model.mlp.skip[0, 0] += version
    payload = cbor2.dumps({**cbor2.loads(model.payload(b"")), **changes})
    return ModelUpdate("forecast", version, seal(payload, key.sign(payload)), b"")


def running(station):
    model = station.node.model("forecast")
    features = [1.0] + [0.0] * (model.mlp.skip.shape[1] - 1)
    shipped = shipped_model("forecast").mlp
    return model.version, round(model.net.run(features)[0] - shipped.run(features)[0])


def drain(station):
    sent = {}
    while batch := station.outbox.oldest():
        sent.update((sequence, parse_record(wire)) for sequence, wire in batch)
        station.outbox.acknowledge(list(sent))
    return sent


def test_through_power_cuts_all_water_is_booked_once(start, tmp_path):
    sent, time_s = {}, START_S
    for lasts_bytes in (90_000, 10, 40_000, 300, 55_555, 10**9):
        station = start(FailingFlash(tmp_path, lasts_bytes))
        try:
            while time_s <= START_S + 24 * HOUR_S:
                station.read(time_s, 7 * (time_s - START_S))
                time_s += 60
                for sequence, record in drain(station).items():
                    assert sent.setdefault(sequence, record) == record
        except PowerCut:
            time_s += 120
    hours = [hour for r in sent.values() if isinstance(r, Hours) for hour in r.each()]
    assert hours == [(START_S + i * HOUR_S, 7 * HOUR_S) for i in range(24)]


def test_a_model_runs_after_a_restart_and_a_torn_update_leaves_it(start, signing_key, tmp_path):
    start().obey(update(signing_key, 5))
    with pytest.raises(PowerCut):
        start(FailingFlash(tmp_path, 3000)).obey(update(signing_key, 6))
    assert running(start()) == (5, 5)


def test_a_model_outlives_the_message_that_brought_it(start, signing_key):
    station = start()
    for version in (5, 5, 6, 7):
        command = update(signing_key, version)
        with io.BytesIO(command.bundle) as message:
            command.bundle = Span(message, 0, len(command.bundle))
            station.obey(command)
        assert running(station) == (version, version)


def test_a_damaged_model_file_gives_the_model_before(start, signing_key, tmp_path):
    station = start()
    for version in (5, 6):
        station.obey(update(signing_key, version))
    (tmp_path / "command-forecast.0").write_bytes(b"worn out")
    assert running(start()) == (5, 5)


def test_models_of_a_key_that_is_no_longer_trusted_give_the_shipped_one(start, signing_key):
    start().obey(update(signing_key, 5))
    assert running(start(key=SigningKey.generate())) == (0, 0)


@pytest.mark.parametrize("pushed_before", [False, True])
def test_a_refused_model_is_reported_and_the_running_one_stays(start, signing_key, pushed_before):
    station = start()
    if pushed_before:
        station.obey(update(signing_key, 5))
    before = running(station)
    wrong = b"\x00\x00\xc8\x42" * len(shipped_model("forecast").mlp.skip)
    station.obey(update(signing_key, 6, answer=wrong))
    assert running(station) == running(start()) == before
    refusal = ModelReport("forecast", 6, before[0], "the net does not give its known answer")
    assert refusal in drain(station).values()


def test_the_same_command_again_writes_nothing(start, tmp_path):
    flash = Flash(str(tmp_path))
    start().obey(CalendarUpdate([(0, 3600)], [20_000]))
    start(flash).obey(CalendarUpdate([(0, 3600)], [20_000]))
    assert flash.written_bytes == 0


def test_after_a_clock_that_was_a_year_ahead_hours_are_booked_again(start):
    station = start()
    station.read(START_S + 8760 * HOUR_S, 1000)
    station.start_over()
    for minute in range(61):
        station.read(START_S + 60 * minute, 1000 + minute)
    assert [r.volume_ml for r in drain(station).values() if isinstance(r, Hours)] == [60]
