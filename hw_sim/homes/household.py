"""A household: its fixtures and habits, and the draws of any one day."""

from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

from firmware_py.local_time import DAY_S, HOUR_S

_AWAKE = (1, 0.5, 0.3, 0.3, 0.5, 2, 6, 10, 8, 5, 4, 4, 5, 5, 4, 4, 5, 6, 8, 9, 8, 7, 5, 3)
_WASHING = (0, 0, 0, 0, 0, 2, 10, 14, 6, 2, 1, 1, 1, 1, 1, 1, 1, 2, 4, 5, 5, 4, 2, 1)


@dataclass(frozen=True)
class Draw:
    """Steady flow, timed from the day's local midnight."""

    end_use: str
    start_s: int
    duration_s: int
    ml_per_s: int


class Household:
    """The same seed gives the same home, and the same draws on the same day."""

    def __init__(self, seed: int) -> None:
        self._seed = seed
        rng = Random(seed)
        self._people = rng.choice((1, 2, 2, 3, 3, 4, 5))
        self._early_h = rng.uniform(-1, 1)
        self._cistern = (rng.uniform(4.5, 12), rng.uniform(4, 12))  # Litres, litres a minute.
        self._shower_rate = rng.uniform(6, 13)
        self._tap_rate = rng.uniform(2.5, 6)
        self._washer = (rng.uniform(7, 25), rng.uniform(7, 13))
        self._dishwasher = (
            (rng.uniform(2.5, 4.5), rng.uniform(2, 4)) if rng.random() < 0.7 else None
        )
        self._baths_a_day = rng.choice((0, 0.05, 0.3))
        self._garden = (
            (rng.choice((5, 6, 19, 20)), rng.uniform(12, 25)) if rng.random() < 0.35 else None
        )
        self._has_cooler = rng.random() < 0.15

    def draws(self, day: int) -> list[Draw]:
        """`day` counts local days from 1970-01-01. No draw runs past the day's end."""
        rng = Random(f"{self._seed}/{day}")
        draws = [*self._by_people(rng, day), *self._by_machines(rng, day)]
        return sorted(
            (d for d in draws if d.start_s + d.duration_s <= DAY_S), key=lambda d: d.start_s
        )

    def _by_people(self, rng: Random, day: int) -> Iterator[Draw]:
        for _ in range(self._people):
            if rng.random() < 0.75:
                litres = self._shower_rate * rng.lognormvariate(1.7, 0.4)
                yield _draw("shower", self._time_s(rng, day, _WASHING), litres, self._shower_rate)
            for _ in range(rng.randint(3, 6)):
                start_s = self._time_s(rng, day, _AWAKE)
                yield _draw("toilet", start_s, *self._cistern)
                if rng.random() < 0.6:
                    yield self._tap(rng, start_s + rng.randint(10, 120))
            for _ in range(rng.randint(8, 18)):
                yield self._tap(rng, self._time_s(rng, day, _AWAKE))
        if rng.random() < self._baths_a_day:
            yield _draw("bathtub", rng.randint(18 * HOUR_S, 21 * HOUR_S), rng.uniform(60, 140), 16)

    def _by_machines(self, rng: Random, day: int) -> Iterator[Draw]:
        for end_use, fill in (("clothes_washer", self._washer), ("dishwasher", self._dishwasher)):
            if fill and rng.random() < 0.15 + 0.12 * self._people:
                start_s = self._time_s(rng, day, _AWAKE)
                for _ in range(rng.randint(3, 4)):
                    yield _draw(end_use, start_s, fill[0] * rng.uniform(0.85, 1.15), fill[1])
                    start_s += rng.randint(600, 1500)
        if self._garden and (day + 3) % 7 in (0, 2, 5):
            hour, rate = self._garden
            yield _draw("irrigation", hour * HOUR_S, rate * rng.uniform(15, 25), rate)
        if self._has_cooler and rng.random() < 0.5:
            for start_s in range(13 * HOUR_S, 17 * HOUR_S, 900):
                yield _draw("evaporative_cooler", start_s, rng.uniform(3, 4), 1.2)

    def _tap(self, rng: Random, start_s: int) -> Draw:
        rate = self._tap_rate * rng.lognormvariate(0, 0.4)
        return _draw("tap", start_s, rate * rng.lognormvariate(-1.4, 0.9), rate)

    def _time_s(self, rng: Random, day: int, by_hour: tuple[float, ...]) -> int:
        lie_in_h = 1.5 if (day + 3) % 7 >= 5 else 0
        hour = rng.choices(range(24), by_hour)[0] + rng.random() - self._early_h + lie_in_h
        return int(hour * HOUR_S) % DAY_S


def _draw(end_use: str, start_s: int, litres: float, litres_per_min: float) -> Draw:
    duration_s = max(2, round(60 * litres / litres_per_min))
    return Draw(end_use, start_s, duration_s, max(1, round(1000 * litres / duration_s)))
