"""What people open by hand. Each fixture is drawn once for a home, and then used day by day."""

from collections.abc import Iterator
from random import Random

from hw_sim.homes.draws import Draw, Turns, fill
from hw_sim.homes.regions import Region, spread


class Toilet:
    def __init__(self, rng: Random, region: Region) -> None:
        size = rng.uniform(0.85, 1.15)
        self._full_l, self._half_l = (litres * size for litres in rng.choice(region.flushes_l))
        self._half_share = rng.uniform(0.15, 0.7)
        self.flow = spread(rng, *region.cistern_flow)
        self._taper_s = rng.choice((1, 2, 4, 8, 20, 40))  # A ball float closes slowly.
        has_stop_button = rng.random() < 0.12
        self._scatter = rng.uniform(0.12, 0.3) if has_stop_button else spread(rng, 0.01, 0.08)

    def flush(self, rng: Random, start_s: int) -> Draw:
        litres = self._half_l if rng.random() < self._half_share else self._full_l
        if rng.random() < 0.05:  # Stopped early, or pulled before the cistern was full.
            litres *= rng.uniform(0.4, 0.9)
        litres *= rng.lognormvariate(0, self._scatter)
        return fill("toilet", start_s, litres, self.flow * rng.gauss(1, 0.025), self._taper_s)


class Tap:
    def __init__(self, rng: Random, usual_flow: float, usual_s: float) -> None:
        self._flow = usual_flow * rng.lognormvariate(0, 0.2)
        self._full_flow = self._flow * rng.uniform(1.4, 2.5)
        self._usual_s, self._scatter = usual_s * rng.lognormvariate(0, 0.2), rng.uniform(0.7, 1.1)
        self._wobble = spread(rng, 0.015, 0.08)

    def run(self, rng: Random, start_s: int, longer: float = 1) -> Draw:
        duration_s = min(
            420, 2 + int(longer * self._usual_s * rng.lognormvariate(0, self._scatter))
        )
        flow = min(self._full_flow, self._flow * rng.lognormvariate(0, 0.4))
        turns = _turns(rng, duration_s, rng.choice((0, 0, 1, 2)) if duration_s > 15 else 0, 0.3)
        return Draw("tap", start_s, duration_s, flow / 0.06, 1, 1, self._wobble, turns)

    def session(self, rng: Random, start_s: int, runs: int, longer: float = 1) -> Iterator[Draw]:
        """Washing, cooking or washing up: several runs close together."""
        for _ in range(runs):
            draw = self.run(rng, start_s, longer)
            yield draw
            start_s = draw.end_s + 2 + int(rng.lognormvariate(3.4, 1.1))


class Shower:
    def __init__(self, rng: Random, region: Region) -> None:
        self._flow = spread(rng, *region.shower_flow)
        self._usual_s, self._scatter = spread(rng, 170, 680), spread(rng, 0.03, 0.2)
        self._pauses = rng.choice((0, 0, 0.1, 0.7))  # Some people shut the water to soap.
        self._surge = rng.choice((1, 1, 1.3, 1.9))  # Waiting for hot water, or a bath's spout.
        self._wobble = spread(rng, 0.008, 0.05)

    def take(self, rng: Random, start_s: int) -> Iterator[Draw]:
        total_s = min(1700, 45 + self._usual_s * rng.lognormvariate(-0.1, 0.42))
        flow = self._flow * rng.lognormvariate(0, self._scatter)
        shares = [rng.uniform(1, 3) for _ in range(1 + (rng.random() < self._pauses) * 2)]
        surge: Turns = ((0, self._surge), (rng.randint(8, 40), 1.0))
        for share in shares:
            duration_s = int(total_s * share / sum(shares))
            turns = tuple(sorted(surge + _turns(rng, duration_s, rng.randint(0, 3), 0.1)))
            yield Draw("shower", start_s, duration_s, flow / 0.06, 2, 1, self._wobble, turns)
            start_s, surge = start_s + duration_s + rng.randint(20, 140), ()


class Bath:
    def __init__(self, rng: Random) -> None:
        self._flow, self._litres = spread(rng, 10, 24), spread(rng, 50, 140)

    def run(self, rng: Random, start_s: int) -> Iterator[Draw]:
        ml_per_s = self._flow * rng.lognormvariate(0, 0.1) / 0.06
        duration_s = int(1000 * self._litres * rng.lognormvariate(0, 0.22) / ml_per_s)
        turns = _turns(rng, duration_s, rng.randint(0, 2), 0.15)
        yield Draw("bathtub", start_s, duration_s, ml_per_s, 3, 2, 0.015, turns)
        if rng.random() < 0.3:
            top_up_s = start_s + duration_s + rng.randint(120, 900)
            yield Draw("bathtub", top_up_s, rng.randint(15, 60), 0.7 * ml_per_s, 2, 2, 0.015)


class Hose:
    def __init__(self, rng: Random) -> None:
        self._flow, self._usual_s = spread(rng, 9, 24), spread(rng, 250, 1500)
        self._most_turns = rng.choice((0, 0, 4))  # A sprinkler on its end, or a nozzle in the hand.

    def water(self, rng: Random, start_s: int) -> Iterator[Draw]:
        for _ in range(rng.choice((1, 1, 2, 3))):
            duration_s = min(3000, 20 + int(self._usual_s * rng.lognormvariate(-0.2, 0.6)))
            ml_per_s = self._flow * rng.lognormvariate(0, 0.15) / 0.06
            turns = _turns(rng, duration_s, rng.randint(0, self._most_turns), 0.25)
            yield Draw("irrigation", start_s, duration_s, ml_per_s, 2, 2, 0.03, turns)
            start_s += duration_s + rng.randint(15, 240)


def _turns(rng: Random, duration_s: int, count: int, size: float) -> Turns:
    seconds = sorted(rng.randrange(duration_s) for _ in range(count))
    return tuple((second, rng.lognormvariate(0, size)) for second in seconds)
