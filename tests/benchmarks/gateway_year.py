"""Plays readings through a gateway whose link is down, and prints its size after each stretch.

It is a program of its own, so that the memory is the gateway's alone. Its arguments are the
configuration and the number of homes, which the meters share. Standard input holds rows of 64-bit
integers: a time and each home's total. A row of zeros ends a stretch.
"""

import logging
import os
import sys
from array import array

from edge.config import load_config
from edge.sources.source import Source
from hw_sim.meters.direct import DirectGateway
from tests.benchmarks.other_process import megabytes


class Column(Source):
    def __init__(self, row, index):
        super().__init__()
        self._row, self._index = row, index

    def ask(self, time_s):
        self._offer(time_s, self._row[self._index])


def print_sizes(gateway):
    """MB in memory, MB on disk, and records made."""
    assert not any(meter.fault for meter in gateway.meters.values())
    store = gateway.config.store
    disk_mb = sum(path.stat().st_size for path in store.parent.glob(f"{store.name}*")) / 1e6
    print(megabytes(os.getpid(), "VmRSS"), disk_mb, gateway.store.numbered, flush=True)


def play(config, homes):
    row = array("q", [0] * (1 + homes))
    sources = {meter.name: Column(row, 1 + i % homes) for i, meter in enumerate(config.meters)}
    with DirectGateway(config, sources) as gateway:
        while sys.stdin.buffer.readinto(row):
            if not row[0]:
                print_sizes(gateway)
                continue
            gateway.sample(row[0])
            if row[0] % 600 == 0:
                gateway.exchange()


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    play(load_config(sys.argv[1]), int(sys.argv[2]))
