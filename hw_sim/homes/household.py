"""A household: its people, fixtures and habits, and the draws of any one day."""

from collections.abc import Iterator
from random import Random

from firmware_py.local_time import DAY_S, HOUR_S
from hw_sim.homes import machines
from hw_sim.homes.draws import Draw, fill
from hw_sim.homes.fixtures import Bath, Hose, Shower, Tap, Toilet
from hw_sim.homes.leaks import Leak
from hw_sim.homes.regions import REGIONS, Region, spread


class Person:
    """Rises, perhaps goes out to work, and goes to bed, each at about the same hour every day."""

    def __init__(self, rng: Random, region: Region) -> None:
        self._rises_h, self._lie_in_h = rng.gauss(6.9, 0.8), rng.uniform(0.3, 2)
        self._awake_h = rng.uniform(15, 17)
        self._out_h = rng.choice((0, 0, 5, 9, 10))
        self._showers_early = rng.choice((0.1, 0.5, 0.9, 0.9))
        self.showers_a_day = (
            rng.uniform(0.3, 0.9) if region.name == "europe" else rng.uniform(0.6, 1)
        )
        self.flushes_an_hour = rng.uniform(0.18, 0.4)

    def hours_at_home(self, rng: Random, is_weekend: bool) -> list[tuple[float, float]]:
        """The morning and the rest of the day."""
        rises_h = self._rises_h + is_weekend * self._lie_in_h + rng.gauss(0, 0.3)
        out_h = rng.choice((0, 0, 2, 5)) if is_weekend or not self._out_h else self._out_h
        leaves_h = rises_h + (rng.uniform(0.7, 1.4) if out_h > 4 else rng.uniform(2, 4))
        return [
            (rises_h, leaves_h),
            (leaves_h + out_h, rises_h + self._awake_h + rng.gauss(0, 0.4)),
        ]

    def shower_h(self, rng: Random, at_home: list[tuple[float, float]]) -> float:
        if rng.random() < self._showers_early:
            return at_home[0][0] + rng.uniform(0.1, 0.7)
        return rng.uniform(max(at_home[1][0], at_home[1][1] - 6), at_home[1][1])


class Household:
    """The same seed gives the same home, and the same draws on the same day.

    `half_flow_ml_per_s` is the stiffness of its plumbing: that much drawn elsewhere halves a flow.
    `noise` is how restless its pressure and its meter are.
    """

    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._leak: Leak | None = None
        rng = Random(f"home {seed}")
        self.region = region = REGIONS[seed % len(REGIONS)]
        self.people = [Person(rng, region) for _ in range(rng.choice((1, 1, 2, 2, 2, 3, 3, 4, 5)))]
        self.half_flow_ml_per_s = spread(rng, 700, 5000) * (2 if region.name == "us" else 1)
        self._furnish(rng, region)
        self._equip(rng, region)
        self.noise = rng.choice((0, 0.4, 1, 1, 1, 1, 1.6))

    def _furnish(self, rng: Random, region: Region) -> None:
        self._toilets = [Toilet(rng, region) for _ in range(rng.choice((1, 1, 2)))]
        self.cistern_flow = self._toilets[0].flow
        self._showers = [Shower(rng, region) for _ in range(rng.choice((1, 1, 2)))]
        flow, usual_s = spread(rng, *region.tap_flow), spread(rng, 7, 22)
        self._basin, self._sink = Tap(rng, flow, usual_s), Tap(rng, 1.15 * flow, usual_s)
        self._bidet = Tap(rng, flow, 2.2 * usual_s) if rng.random() < region.bidet else None
        self._tap_habit = spread(rng, 0.6, 1.7)
        self._bath, self._baths_a_day = Bath(rng), rng.choice((0, 0, 0, 0.05, 0.15, 0.5))
        self._hose = Hose(rng) if rng.random() < region.hose else None

    def _equip(self, rng: Random, region: Region) -> None:
        self._washer = machines.clothes_washer(rng, region)
        self._loads_a_day = (0.1 + 0.16 * len(self.people)) * rng.uniform(0.6, 1.4)
        has = [rng.random() < s for s in (region.dishwasher, region.sprinklers, region.cooler)]
        self._dishwasher = machines.dishwasher(rng, region) if has[0] else None
        self._sprinklers = machines.Sprinklers(rng, region) if has[1] else None
        self._cooler = machines.Cooler(rng) if has[2] else None
        self._ice_l = rng.uniform(0.1, 0.2) if region.name == "us" and rng.random() < 0.3 else 0

    def absent_end_uses(self) -> list[str]:
        """What the home would answer to a fixture survey."""
        present = {
            "dishwasher": self._dishwasher,
            "bathtub": self._baths_a_day,
            "irrigation": self._hose or self._sprinklers,
            "evaporative_cooler": self._cooler,
        }
        return [end_use for end_use, fixture in present.items() if not fixture]

    def draws(self, day: int) -> list[Draw]:
        """`day` counts local days from 1970-01-01. No draw runs past the day's end."""
        rng = Random(f"{self._seed}/{day}")
        temperature_c, is_weekend = self.region.climate.temperature_c(day), (day + 3) % 7 >= 5
        days = [person.hours_at_home(rng, is_weekend) for person in self.people]
        draws: list[Draw] = []
        for person, at_home in zip(self.people, days, strict=True):
            draws += self._toilet_visits(rng, person, at_home)
            draws += self._washing(rng, person, at_home, temperature_c)
        draws += self._meals(rng, [span for at_home in days for span in at_home])
        draws += self._chores(rng, rng.choice(days), is_weekend)
        draws += self._by_weather(rng, day, temperature_c)
        if self._leak:
            draws += self._leak.draws(day, self.cistern_flow)
        inside = (d for d in draws if d.start_s >= 0 and d.end_s <= DAY_S)
        return sorted(inside, key=lambda d: d.start_s)

    def _toilet_visits(
        self, rng: Random, person: Person, at_home: list[tuple[float, float]]
    ) -> Iterator[Draw]:
        hours = _scatter(rng, at_home, person.flushes_an_hour)
        hours += [h for h in (at_home[0][0], at_home[1][1]) if rng.random() < 0.8]
        hours += [rng.uniform(1, 5)] * (rng.random() < 0.2)
        for hour in hours:
            toilet = self._toilets[0] if rng.random() < 0.4 else rng.choice(self._toilets)
            yield toilet.flush(rng, start_s := _second(hour))
            if self._bidet and rng.random() < 0.3:
                yield self._bidet.run(rng, start_s := start_s + rng.randint(10, 60))
                start_s += 60
            if rng.random() < 0.7:
                yield self._basin.run(rng, start_s + int(rng.lognormvariate(3, 0.8)))

    def _washing(
        self, rng: Random, person: Person, at_home: list[tuple[float, float]], temperature_c: float
    ) -> Iterator[Draw]:
        if rng.random() < person.showers_a_day * (1 + 0.012 * (temperature_c - 15)):
            yield from rng.choice(self._showers).take(rng, _second(person.shower_h(rng, at_home)))
        for hour in (at_home[0][0] + rng.uniform(0.05, 0.7), at_home[1][1] - rng.uniform(0, 0.4)):
            yield from self._basin.session(rng, _second(hour), rng.randint(1, 3), 1.3)
        for hour in _scatter(rng, at_home, 0.4 * self._tap_habit):
            tap = rng.choice((self._basin, self._sink))
            yield from tap.session(rng, _second(hour), rng.choice((1, 1, 2)))

    def _meals(self, rng: Random, at_home: list[tuple[float, float]]) -> Iterator[Draw]:
        for usual_h, size in ((7.6, 0.4), (12.7, 0.8), (19, 1)):
            hour = rng.gauss(usual_h + self._seed % 3 / 3, 0.5)
            eaters = sum(first <= hour <= last for first, last in at_home)
            runs = round(self._tap_habit * size * eaters**0.5 * rng.uniform(1, 5))
            yield from self._sink.session(rng, _second(hour - 0.5), runs)
            longer = 1 if self._dishwasher else 2.2
            yield from self._sink.session(rng, _second(hour + 0.5), runs, longer)

    def _chores(
        self, rng: Random, at_home: list[tuple[float, float]], is_weekend: bool
    ) -> Iterator[Draw]:
        loads = self._loads_a_day * (1.5 if is_weekend else 0.8)
        start_s = _second(rng.uniform(*rng.choice(at_home)) - 0.2)
        for _ in range(sum(rng.random() < loads / 2 for _ in range(2))):
            cycle = list(self._washer.run(rng, start_s))
            yield from cycle
            start_s = cycle[-1].end_s + rng.randint(900, 5400)
        if self._dishwasher and rng.random() < 0.2 + 0.14 * len(self.people):
            hour = rng.choice((1, 8.5, 14, 20, 20, 21)) + rng.uniform(-1, 1)
            yield from self._dishwasher.run(rng, _second(hour))
        if rng.random() < self._baths_a_day:
            yield from self._bath.run(rng, _second(rng.gauss(19.3, 1.5)))
        for _ in range(rng.randint(2, 6) if self._ice_l else 0):
            yield fill("other", rng.randrange(DAY_S), self._ice_l, 1.2)

    def _by_weather(self, rng: Random, day: int, temperature_c: float) -> Iterator[Draw]:
        climate = self.region.climate
        is_dry = climate.rain_mm(day) + climate.rain_mm(day - 1) / 2 < 3
        if self._hose and is_dry and rng.random() < (temperature_c - 13) / 25:
            hour = rng.choice((8, 11, 17.5, 19)) + rng.uniform(-1, 1)
            yield from self._hose.water(rng, _second(hour))
        timer = self._sprinklers
        if timer and is_dry and temperature_c > 16 and (day + 3) % 7 in timer.weekdays:
            yield from timer.run(rng)
        if self._cooler and temperature_c > 22:
            yield from self._cooler.run(rng, temperature_c)


def leaky(home: Household, leak: Leak | None) -> Household:
    """Gives the home a fault."""
    home._leak = leak
    return home


def _scatter(rng: Random, spans: list[tuple[float, float]], per_hour: float) -> list[float]:
    """The hours of a Poisson process within the spans."""
    hours = []
    for hour, last_h in spans:
        while (hour := hour + rng.expovariate(per_hour)) < last_h:
            hours.append(hour)
    return hours


def _second(hour: float) -> int:
    return int(hour * HOUR_S) % DAY_S
