from contextlib import closing

from cloud_bridge.service import SimulatorBridge
from firmware_py.local_time import DAY_S
from hw_sim.demo.site import Site
from hw_sim.homes.household import Household
from hw_sim.meters.dials import HomeDial

START_S = 20_000 * DAY_S


def test_no_litre_is_lost_when_the_bridge_is_down_and_the_gateway_restarts(tmp_path):
    dials = {"home": HomeDial(Household(3), START_S, 20_000)}
    with SimulatorBridge(tmp_path / "bridge") as first:
        site = Site("site", dials, 60, 10, START_S, first, tmp_path)
        site.play_until(START_S + DAY_S)
    with closing(site):
        site.play_until(START_S + 2 * DAY_S)
        assert site.gateway.store.queued > 48
        with SimulatorBridge(tmp_path / "bridge", mqtt_port=first.mqtt_port):
            site.restart_on_modbus()
            site.play_until(START_S + 3 * DAY_S)
            site.settle()
            dial_ml, stored_ml = site.totals_ml()["home"]
    assert stored_ml == dial_ml > 0
