import sqlite3
from contextlib import closing

import pytest

from edge.config import GpioConfig
from edge.service.status import gateway_status, is_healthy
from edge.sources.pulses import PulseSource
from firmware_py.wire import codec, envelopes
from firmware_py.wire.commands import AwayUpdate
from firmware_py.wire.records import Hours, parse_record
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource
from hw_sim.meters.meter import SimulatedMeter
from hw_sim.meters.reed import ReedContact
from hw_sim.patience import wait_until

START_S = 1_748_822_400
METERS = """meters = [
    { name = "sick", interval_s = 30, modbus = { host = "127.0.0.1" } },
    { name = "well", interval_s = 30, modbus = { host = "127.0.0.1" } },
]"""


class Site:
    """Each meter passes 360 L an hour. The sick one gives pulses, so it keeps no total."""

    def __init__(self, start_gateway, **options):
        self._start, self._options, self.clock = start_gateway, options, SimulatedClock(START_S)
        self.restart()

    def restart(self):
        reed = ReedContact(SimulatedMeter(lambda t: 100 * t, self.clock), self.clock, 1000)
        sources = {
            "sick": PulseSource(GpioConfig(0, 1000), reed),
            "well": DialSource(lambda t: 100 * t, self.clock),
        }
        self.gateway = self._start(METERS, sources, **self._options)
        self.sick = self.gateway.meters["sick"]
        self.gateway.sample(self.clock.now_s)
        self.gateway.exchange()

    def play(self, minutes):
        for _ in range(2 * minutes):
            self.clock.now_s += 30
            self.gateway.sample(self.clock.now_s)
            self.gateway.exchange()

    def litres(self, meter):
        records = [parse_record(w) for _, name, w in self.gateway.store.oldest() if name == meter]
        return sum(record.volume_ml for record in records if isinstance(record, Hours)) / 1000

    def status(self, meter):
        return gateway_status(self.gateway)["meters"][meter]


def fail(*_):
    raise ZeroDivisionError("a bug")


def fail_after_reading(node):
    read = node.read
    node.read = lambda *reading: fail(read(*reading))


BUGS = {
    "reading": fail_after_reading,
    "checkpoint": lambda node: setattr(node, "state", fail),
    "encoding": lambda node: setattr(node, "state", lambda: [object()]),
}


@pytest.mark.parametrize("bug", BUGS)
def test_an_error_halts_one_meter_which_then_catches_up_without_loss(start_gateway, bug, caplog):
    site = Site(start_gateway)
    site.play(119)
    site.sick.manual_ml_per_h = 7
    BUGS[bug](site.sick.node)
    site.play(1)
    assert site.status("sick")["problem"].startswith("halted by")
    assert site.status("sick")["readings"] == "missing"
    assert not is_healthy(gateway_status(site.gateway))
    assert (site.litres("sick"), site.litres("well")) == (360, 720)
    site.play(60)
    assert (site.litres("sick"), site.litres("well")) == (1080, 1080)
    assert (site.status("sick")["problem"], site.sick.manual_ml_per_h) == ("", 7)
    assert "Traceback" in caplog.text


def test_a_command_that_raises_halts_only_its_meter(start_gateway, start_broker, peer):
    port = start_broker()
    site = Site(start_gateway, port=port)
    site.sick.node.receive = fail
    wait_until(lambda: site.gateway.link.ready, "the link")
    command = envelopes.encode_command("sick", AwayUpdate(START_S, START_S + 1))
    peer(port, "none").publish("metercast/v1/site/commands", command)
    wait_until(lambda: site.sick.fault, "the command", lambda: site.gateway.exchange(wait_s=0.01))
    assert site.status("sick")["problem"] == "halted by ZeroDivisionError: a bug"
    assert (site.status("well")["problem"], site.gateway.store.commands("sick")) == ("", [])


@pytest.mark.parametrize("state", [b"\xff", codec.encode([99]), codec.encode([1, 0, 0, 0, 1] * 2)])
def test_a_state_that_cannot_be_read_is_kept_and_logged_once(start_gateway, state, caplog):
    site = Site(start_gateway)
    site.play(60)
    site.gateway.store.write = lambda *_: True
    site.gateway.store.close()
    with closing(sqlite3.connect(site.gateway.config.store)) as store, store:
        store.execute("UPDATE meters SET state = ? WHERE name = 'sick'", (state,))
    site.restart()
    site.play(60)
    assert site.litres("well") == 720
    assert site.status("sick")["problem"].startswith("halted by")
    assert site.gateway.store._value("SELECT count(*) FROM meters WHERE state = ?", state) == 1
    assert caplog.text.count("sick is halted") == 1
