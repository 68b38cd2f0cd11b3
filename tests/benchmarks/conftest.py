import time
import timeit

import pytest


@pytest.fixture
def race(benchmark, capsys):
    """Time our work and a peer's in one run, and return how many times as long the peer takes.

    Each counts with its best round. `calls` and `peer_calls` are the calls in a round.
    """

    def run(ours, peer, calls=1, peer_calls=1, rounds=5):
        benchmark.pedantic(ours, iterations=calls, rounds=rounds)
        ours_s = benchmark.stats.stats.min
        times_s = timeit.repeat(peer, timer=time.process_time, number=peer_calls, repeat=rounds)
        peer_s = min(times_s) / peer_calls
        benchmark.extra_info.update(peer_s=peer_s, ratio=peer_s / ours_s)
        with capsys.disabled():
            print(
                f"\n{benchmark.name}: {ours_s:.3g} s against {peer_s:.3g} s, {peer_s / ours_s:.3g}x"
            )
        return peer_s / ours_s

    return run
