from edge.service.status import gateway_status, is_healthy
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource

METER = 'meters = [{ name = "a", modbus = { host = "127.0.0.1" } }]'
NEW_YEAR_2030_S, YEAR_S = 1_893_456_000, 365 * 86400


def test_a_clock_that_was_years_ahead_is_named_with_the_way_out(start_gateway):
    clock = SimulatedClock(0)
    gateway = start_gateway(METER, {"a": DialSource(lambda time_s: time_s, clock)})
    for clock.now_s in range(10, 8000, 10):
        wall_s = NEW_YEAR_2030_S + clock.now_s - (4 * YEAR_S if clock.now_s > 100 else 0)
        gateway.sample(wall_s, uptime_s=clock.now_s)
        if clock.now_s == 100:
            assert "clock" not in gateway_status(gateway)["problems"]
    status = gateway_status(gateway)
    assert "before the last reading, of 2030-01-01" in status["problems"]["clock"]
    assert not is_healthy(status)
