"""What draws water by a program: washing machines, dishwashers, sprinklers and coolers."""

from collections.abc import Iterator
from random import Random

from firmware_py.local_time import HOUR_S
from hw_sim.homes.draws import Draw, fill
from hw_sim.homes.regions import Region, spread

Program = list[tuple[float, float]]  # Litres, and the seconds until the next fill.


class Machine:
    """Runs one of its programs. `scatter` is how much the load changes a fill."""

    def __init__(self, end_use: str, flow: float, programs: list[Program], scatter: float) -> None:
        self._end_use, self._flow, self._programs, self._scatter = end_use, flow, programs, scatter

    def run(self, rng: Random, start_s: int) -> Iterator[Draw]:
        load = rng.lognormvariate(0, self._scatter)
        for litres, pause_s in rng.choice(self._programs):
            litres *= load * rng.lognormvariate(0, self._scatter / 2)
            draw = fill(self._end_use, start_s, litres, self._flow * rng.gauss(1, 0.025))
            yield draw
            start_s = draw.end_s + int(pause_s * rng.uniform(0.85, 1.15))


def clothes_washer(rng: Random, region: Region) -> Machine:
    if rng.random() < region.top_loader:
        tub_l = spread(rng, 35, 80)
        sprays = [(rng.uniform(1.5, 4), rng.uniform(20, 70))] * rng.randint(0, 4)
        program = [(tub_l, rng.uniform(600, 1100)), *sprays, (tub_l, rng.uniform(300, 500))]
        return Machine("clothes_washer", spread(rng, 9, 20), [program + sprays[:2]], 0.1)
    fill_l, top_ups = spread(rng, 8, 20), rng.choice((0, 1, 2, 4))
    programs = [_front_loader(rng, fill_l, top_ups) for _ in range(2)]
    return Machine("clothes_washer", spread(rng, 5.5, 12), programs, 0.14)


def _front_loader(rng: Random, fill_l: float, top_ups: int) -> Program:
    """A wash and its rinses. The drum is topped up as the laundry soaks."""
    program = []
    for pause_s in [spread(rng, 900, 4200)] + [rng.uniform(360, 900)] * rng.randint(2, 4):
        shares = [1.0] + [rng.uniform(0.1, 0.6) for _ in range(rng.randint(top_ups // 2, top_ups))]
        litres = [fill_l * rng.uniform(0.85, 1.15) * share / sum(shares) for share in shares]
        program += [(part, spread(rng, 8, 120)) for part in litres[:-1]] + [(litres[-1], pause_s)]
    return program


def dishwasher(rng: Random, region: Region) -> Machine:
    fill_l = spread(rng, 2.3, 4.5) * (1.4 if region.name == "us" else 1)
    flow = spread(rng, 3, 6) if region.name == "us" else spread(rng, 1.9, 4)
    programs = []
    for _ in range(2):
        pauses_s = [rng.uniform(400, 1200), spread(rng, 1200, 4000)]
        pauses_s += [rng.uniform(300, 1000) for _ in range(rng.randint(1, 3))]
        programs.append([(fill_l * rng.uniform(0.9, 1.1), pause_s) for pause_s in pauses_s])
    return Machine("dishwasher", flow, programs, 0.03)


class Sprinklers:
    """A timer that waters its zones in turn, on fixed weekdays."""

    def __init__(self, rng: Random, region: Region) -> None:
        self.weekdays = rng.sample(range(7), rng.choice((2, 3, 3, 4, 7)))
        self._start_s = rng.choice((1, 3, 4, 5, 5, 6, 7, 19, 20, 21)) * HOUR_S
        flow = spread(rng, *region.sprinkler_flow)
        self._zones = [
            (60 * rng.choice((8, 10, 15, 20, 30)), flow * rng.uniform(0.7, 1.25))
            for _ in range(rng.randint(1, 4))
        ]
        if rng.random() < 0.25:  # A drip line.
            self._zones.append((60 * rng.choice((30, 45, 60)), rng.uniform(2, 6)))

    def run(self, rng: Random) -> Iterator[Draw]:
        start_s = self._start_s + rng.randint(0, 20)
        for duration_s, flow in self._zones:
            ml_per_s = flow * rng.gauss(1, 0.02) / 0.06
            yield Draw("irrigation", start_s, duration_s, ml_per_s, 3, 3, 0.01)
            start_s += duration_s


class Cooler:
    """Refills its pan as the water evaporates, more often the hotter the day."""

    def __init__(self, rng: Random) -> None:
        self._flow, self._refill_l = spread(rng, 0.8, 3.5), spread(rng, 1.5, 7)

    def run(self, rng: Random, temperature_c: float) -> Iterator[Draw]:
        litres_per_h = min(45, 10 + 3 * (temperature_c - 22))
        start_s = int(rng.uniform(10.5, 15.5) * HOUR_S)
        end_s = start_s + rng.uniform(3, 8) * HOUR_S
        while start_s < end_s:
            litres = self._refill_l * rng.gauss(1, 0.05)
            draw = fill("evaporative_cooler", start_s, litres, self._flow, taper_s=15)
            yield draw
            start_s += max(draw.duration_s + 20, int(HOUR_S * litres / litres_per_h))
