"""What a home's gateway sends in a day, counted on the socket. Run with -s to see the figures."""

import json
from collections import Counter
from contextlib import closing
from zoneinfo import ZoneInfo

from cloud_bridge.fleet.devices import enrol
from edge.config import BrokerConfig, GatewayConfig, MeterConfig, ModbusConfig
from firmware_py.wire import codec
from firmware_py.wire.envelopes import decode_batch
from firmware_py.wire.records import parse_record
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource, demand_dial
from hw_sim.meters.direct import DirectGateway
from hw_sim.patience import wait_until
from hw_sim.scenarios.rig.relay import Relay

DAY, INTERVAL_S, ZONE = 86400, 10, "Europe/Rome"
HOMES, WARM_UP_DAYS, DAYS = range(1, 10), 7, 7
PINGS_BYTES = 2 * DAY // 300  # They go by real time, so a simulated day holds none.


class Home:
    def __init__(self, bridge, folder, seed):
        self.clock = SimulatedClock(1_748_815_200)  # Monday 2 June 2025, at local midnight.
        dial, name = demand_dial("home", seed, self.clock.now_s, ZoneInfo(ZONE)), f"home-{seed:05}"
        self.dial = lambda time_s: 120_000_000 + dial(time_s) // 100 * 100
        self.relay = Relay(bridge.mqtt_port, seed)
        with bridge.database.write() as session:
            broker = BrokerConfig("127.0.0.1", self.relay.port, None, enrol(session, name, ZONE))
        meter = MeterConfig("main", ModbusConfig(host="127.0.0.1"), interval_s=INTERVAL_S)
        config = GatewayConfig(name, ZONE, broker, [meter], [], folder / f"{name}.db")
        self.gateway = DirectGateway(config, {"main": DialSource(self.dial, self.clock)})
        wait_until(lambda: self.gateway.link.ready, "the link")

    def play(self, days):
        """Returns the size of the readings as lines of JSON, without any framing."""
        gateway, json_bytes = self.gateway, 0
        for _ in range(days * DAY // INTERVAL_S):
            time_s = self.clock.now_s = self.clock.now_s + INTERVAL_S
            gateway.sample(time_s)
            gateway.exchange()
            wait_until(lambda: not gateway.store.queued, "the bridge", self.exchange)
            json_bytes += len(json.dumps({"time": time_s, "total_ml": self.dial(time_s)})) + 1
        return json_bytes

    def exchange(self):
        self.gateway.link.wait(0.01)
        self.gateway.exchange()

    def close(self):
        self.gateway.close()
        self.relay.close()


def a_day_of(home):
    """Mean bytes a day: in all, by kind of content, and of the raw trace."""
    home.play(WARM_UP_DAYS)
    relay, before = home.relay, home.relay.bytes_up
    relay.batches.clear()
    relay.health.clear()
    sizes = Counter(JSON=home.play(DAYS), Health=sum(map(len, relay.health)))
    for _, _, wire in (entry for raw in relay.batches for entry in decode_batch(raw)[1]):
        sizes[type(parse_record(wire)).__name__] += len(codec.encode(wire))
    sizes["all"] = relay.bytes_up - before + DAYS * PINGS_BYTES
    return {name: round(size / DAYS) for name, size in sizes.items()}


def test_every_home_sends_under_20_kb_a_day(bridge, tmp_path):
    days = []
    for seed in HOMES:
        with closing(Home(bridge, tmp_path, seed)) as home:
            days.append(a_day_of(home))
        print(f"\nhome {seed}, bytes a day: {days[-1]}", end="")
    typical = sorted(days, key=lambda day: day["all"])[len(days) // 2]
    print(f"\nthe median: {typical}, or 1/{typical['JSON'] / typical['all']:.0f} of the JSON")
    assert all(day["Event"] and day["Forecast"] and day["Health"] for day in days)
    assert max(day["all"] for day in days) < 20_000
