"""Plays a year through a gateway whose link is down, and prints its size along the way as JSON.

It is a program of its own, because the slack in pytest's heap would hide a leak.
Arguments: the configuration, the first second, and the seconds to play in each fortnight.
"""

import json
import logging
import os
import sys
from zoneinfo import ZoneInfo

from edge.config import load_config
from hw_sim.clock import SimulatedClock
from hw_sim.meters.dials import DialSource, demand_dial
from hw_sim.meters.direct import DirectGateway
from tests.benchmarks.other_process import megabytes

FORTNIGHT_S, FORTNIGHTS = 14 * 86400, 27
SEED, HOMES = 4, 4


def sizes(config, start_s, played_s):
    """(MB in memory, MB on disk, records made) after each fortnight. Meters share a few homes."""
    clock, step_s = SimulatedClock(start_s), config.meters[0].interval_s
    count = min(HOMES, len(config.meters))
    homes = [demand_dial("home", SEED + i, start_s, ZoneInfo("UTC")) for i in range(count)]
    totals_ml = [0] * count
    sources = {
        meter.name: DialSource(lambda _, home=i % count: totals_ml[home], clock)
        for i, meter in enumerate(config.meters)
    }
    with DirectGateway(config, sources) as gateway:
        for first_s in range(start_s, start_s + FORTNIGHTS * FORTNIGHT_S, FORTNIGHT_S):
            for clock.now_s in range(first_s, first_s + played_s, step_s):
                totals_ml[:] = [home(clock.now_s) for home in homes]
                gateway.sample(clock.now_s)
                if clock.now_s % 600 == 0:
                    gateway.exchange()
            assert not any(meter.fault for meter in gateway.meters.values())
            files = config.store.parent.glob(f"{config.store.name}*")
            disk_mb = sum(path.stat().st_size for path in files) / 1e6
            yield megabytes(os.getpid(), "VmRSS"), disk_mb, gateway.store.numbered
            print(".", end="", file=sys.stderr, flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    print(json.dumps(list(sizes(load_config(sys.argv[1]), *map(int, sys.argv[2:])))))
