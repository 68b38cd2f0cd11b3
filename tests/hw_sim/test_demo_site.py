from contextlib import closing

from sqlalchemy import select

from cloud_bridge.database.tables import Device
from hw_sim.demo.site import Site
from hw_sim.patience import wait_until

MIDNIGHT_S = 1_735_689_600


def test_after_a_lead_in_across_midnight_health_tells_the_time_of_its_end(bridge, tmp_path):
    def told_s():
        with bridge.database.read() as session:
            told = select(Device.health_s + Device.clock_offset_s)
            return session.scalar(told.where(Device.name == "lead-in"))

    dials, start_s, end_s = {"m": lambda time_s: 1000}, MIDNIGHT_S - 600, MIDNIGHT_S + 300
    with closing(Site("lead-in", dials, 300, 1, start_s, bridge, tmp_path)) as site:
        wait_until(lambda: site.gateway.link.ready, "the link")
        site.play_until(end_s)
        wait_until(told_s, "the health message")
    assert told_s() == end_s
