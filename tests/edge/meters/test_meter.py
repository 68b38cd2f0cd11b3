import pytest

from edge.meters.meter import Origin
from firmware_py.metering.quality import ESTIMATED, MANUAL, MEASURED, MISSING
from firmware_py.wire.records import Hours
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource
from hw_sim.meters.meter import SimulatedMeter

HOUR, START_S = 3600, 1_748_822_400
METERS = """meters = [
    { name = "main", interval_s = 600, alternate = "check", modbus = { host = "127.0.0.1" } },
    { name = "check", interval_s = 600, modbus = { host = "127.0.0.1" } },
]"""


class Site:
    """Two meters in one pipe: the main one shows 10 mL/s, and the other 11."""

    def __init__(self, start_gateway):
        self._start, self.clock = start_gateway, SimulatedClock(START_S)
        self.main = SimulatedMeter(lambda time_s: 10 * time_s, self.clock, 5000)
        self.check = SimulatedMeter(lambda time_s: 11 * time_s, self.clock, 9000)
        self.restart()
        self.gateway.sample(START_S)

    def restart(self):
        dials = {"main": lambda _: self.main.shown_ml(), "check": lambda _: self.check.shown_ml()}
        self.gateway = self._start(METERS, {n: DialSource(d, self.clock) for n, d in dials.items()})
        self.meter = self.gateway.meters["main"]

    def after(self, hours):
        for _ in range(6 * hours):
            self.clock.now_s += 600
            self.gateway.sample(self.clock.now_s)
        return self.meter.present(self.clock.now_s)


@pytest.fixture
def site(start_gateway):
    site = Site(start_gateway)
    assert site.after(48) == (36_000, MEASURED, Origin.PRIMARY)
    return site


def test_selection_goes_from_primary_to_alternate_to_estimate_to_failed_and_back(site):
    site.main.silence()
    assert site.after(1) == (39_600, MEASURED, Origin.ALTERNATE)
    site.check.silence()
    assert site.after(23) == (pytest.approx(36_000, rel=0.25), ESTIMATED, Origin.ESTIMATE)
    assert site.after(1) == (None, MISSING, Origin.FAILED)
    site.main.mend()
    assert site.after(1) == (36_000, MEASURED, Origin.PRIMARY)


def test_forecast_estimate_and_override_outlive_a_restart(site):
    site.main.silence()
    site.check.silence()
    estimate, forecast = site.after(2), site.meter.forecast
    site.restart()
    assert (site.meter.present(site.clock.now_s), site.meter.forecast) == (estimate, forecast)
    site.meter.override(123)
    site.restart()
    assert site.after(1) == (123, MANUAL, Origin.MANUAL)


def test_neither_an_estimate_nor_an_override_becomes_water_or_a_lesson(site):
    site.main.silence()
    site.after(3)
    site.meter.override(9_000_000)
    site.after(3)
    site.main.mend()
    site.after(2)
    records = site.meter.checkpoint().records
    hours = [record for record in records if isinstance(record, Hours)]
    assert sum(record.volume_ml for record in hours) == 56 * 36_000
    assert sum(r.end_s - r.start_s for r in hours if r.quality == MEASURED) == 49 * 3600
