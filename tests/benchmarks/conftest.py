import time
import timeit

import pandas as pd
import pytest


@pytest.fixture(params=["python", "pyarrow"])
def pandas_parse(request):
    """pandas on a trace and its times: as metercast installs it, and with pyarrow."""
    if request.param == "pyarrow":
        pytest.importorskip("pyarrow")

    def parse(path):
        with pd.option_context("mode.string_storage", request.param):
            return pd.to_datetime(pd.read_csv(path)["time"], format="ISO8601")

    return parse


@pytest.fixture
def race(benchmark, capsys, request):
    """Time our work and a peer's in one run, and return how many times as long the peer takes.

    Each counts with its best round. `calls` and `peer_calls` are the calls in a round.
    """
    marker = request.node.get_closest_marker("benchmark")
    timer = marker.kwargs["timer"] if marker else time.process_time

    def run(ours, peer, calls=1, peer_calls=1, rounds=5):
        benchmark.pedantic(ours, iterations=calls, rounds=rounds)
        ours_s = benchmark.stats.stats.min
        times_s = timeit.repeat(peer, timer=timer, number=peer_calls, repeat=rounds)
        peer_s = min(times_s) / peer_calls
        benchmark.extra_info.update(peer_s=peer_s, ratio=peer_s / ours_s)
        with capsys.disabled():
            print(
                f"\n{benchmark.name}: {ours_s:.3g} s against {peer_s:.3g} s, {peer_s / ours_s:.3g}x"
            )
        return peer_s / ours_s

    return run
