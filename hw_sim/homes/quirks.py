"""Homes that stray from their region's ranges, so that a classifier does not rely on those."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random

from firmware_py.local_time import DAY_S
from hw_sim.homes.draws import Draw
from hw_sim.homes.household import Household
from hw_sim.homes.regions import spread

# Ranges of the factors on a home's flows, on how long its people run water, and on its fills.
_FLOWS = {
    "shower": (0.6, 1.25),
    "tap": (0.7, 1.5),
    "toilet": (0.55, 1.3),
    "clothes_washer": (0.7, 1.4),
    "dishwasher": (0.75, 2.2),
}
_DURATIONS = {"shower": (0.4, 1.1), "tap": (0.7, 2)}
_VOLUMES = {"toilet": (0.8, 1.25), "clothes_washer": (0.6, 1.3), "dishwasher": (0.75, 1.3)}
_LONGEST_TAP_S, _LONGEST_WAIT_S = 600, 300


class QuirkyHousehold(Household):
    """Its indoor draws are stretched, thinned and unsteady, and its taps may drip."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        rng = Random(f"quirks {seed}")
        self._stronger = {use: spread(rng, *limits) for use, limits in _FLOWS.items()}
        self._longer = {use: spread(rng, *limits) for use, limits in _DURATIONS.items()}
        for use, limits in _VOLUMES.items():
            self._longer[use] = spread(rng, *limits) / self._stronger[use]
        self._kept = {"shower": rng.uniform(0.4, 1.2), "toilet": rng.uniform(0.5, 1.2)}
        self._drips, self._pauses = rng.choice((0, 0, 0.1, 0.5)), rng.choice((0, 0, 0.3, 0.8))
        self._most_chores, self._second_flushes = (
            rng.choice((0, 0, 2, 6)),
            rng.choice((0, 0.05, 0.15)),
        )
        self._unsteady, self._ramp_s = rng.choice((0.02, 0.04, 0.08, 0.15)), rng.choice((1, 2, 4))
        self._sag = rng.choice((0, 0, 0.02, 0.06))  # Of the mains, from one fill to the next.
        self._second_valve = rng.choice((1, 1, 0.6, 0.8))  # A washer's, against its first.

    def draws(self, day: int) -> list[Draw]:
        rng, usual = Random(f"quirks {self._seed}/{day}"), super().draws(day)
        draws: list[Draw] = []
        free_s: dict[str, int] = {}
        for draw in sorted([*usual, *self._long_taps(rng, usual)], key=lambda d: d.start_s):
            if draw.end_use not in _FLOWS:
                draws.append(draw)
            elif rng.random() < self._kept.get(draw.end_use, 1):
                runs = self._runs(rng, self._stretched(rng, draw, free_s.get(draw.end_use, 0)))
                free_s[draw.end_use] = runs[-1].end_s
                draws += [*runs, *self._sequels(rng, runs[-1])]
        return sorted((d for d in draws if d.end_s <= DAY_S), key=lambda d: d.start_s)

    def _long_taps(self, rng: Random, usual: list[Draw]) -> Iterator[Draw]:
        """Washing by hand, filling a bucket, or waiting for hot water."""
        taps = [draw for draw in usual if draw.end_use == "tap"]
        for draw in rng.sample(taps, min(len(taps), rng.randint(0, self._most_chores))):
            start_s = draw.end_s + rng.randint(5, 600)
            yield from self._sink.session(rng, start_s, rng.randint(1, 3), spread(rng, 1.5, 4))

    def _stretched(self, rng: Random, draw: Draw, free_s: int) -> Draw:
        """`free_s` is when the last draw of its end use ended, which it may have to wait for."""
        stronger, longer = self._stronger[draw.end_use], self._longer[draw.end_use]
        if draw.fills:
            pressure = rng.lognormvariate(0, self._sag)
            if draw.end_use == "clothes_washer" and rng.random() < 0.3:
                pressure *= self._second_valve
            stronger, longer = stronger * pressure, longer / pressure
        duration_s = max(2, round(draw.duration_s * longer))
        must_wait = 0 < free_s - draw.start_s < _LONGEST_WAIT_S
        return replace(
            draw,
            start_s=free_s + rng.randint(3, 30) if must_wait else draw.start_s,
            duration_s=min(duration_s, _LONGEST_TAP_S) if draw.end_use == "tap" else duration_s,
            ml_per_s=draw.ml_per_s * stronger,
            ramp_s=draw.ramp_s * self._ramp_s,
            taper_s=round(draw.taper_s * longer) if draw.fills else self._ramp_s,
            wobble=max(draw.wobble, self._unsteady * (0.3 if draw.fills else 0.5)),
            turns=tuple((int(second * longer), factor) for second, factor in draw.turns),
        )

    def _runs(self, rng: Random, draw: Draw) -> list[Draw]:
        """The draw itself, or a shower in fits and starts."""
        if draw.end_use != "shower" or rng.random() >= self._pauses:
            return [draw]
        shares = [rng.uniform(0.3, 2) for _ in range(rng.randint(2, 4))]
        runs, start_s = [], draw.start_s
        for share in shares:
            duration_s = max(8, int(draw.duration_s * share / sum(shares)))
            flow = draw.ml_per_s * rng.lognormvariate(0, self._unsteady)
            runs.append(
                replace(draw, start_s=start_s, duration_s=duration_s, ml_per_s=flow, turns=())
            )
            start_s += duration_s + int(spread(rng, 8, 150))
        return runs

    def _sequels(self, rng: Random, draw: Draw) -> Iterator[Draw]:
        if draw.end_use == "toilet" and rng.random() < self._second_flushes:
            yield replace(draw, start_s=draw.end_s + int(spread(rng, 1, 60)))
        while draw.end_use == "tap" and rng.random() < self._drips:
            start_s = draw.end_s + int(spread(rng, 5, 1500))
            yield Draw("tap", start_s, rng.randint(2, 8), spread(rng, 0.7, 15))


class SparseHousehold(Household):
    """Its taps and toilets are seldom used, and its flows are flat: context says little here."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        rng = Random(f"sparse {seed}")
        self._kept = {"tap": spread(rng, 0.01, 0.3), "toilet": spread(rng, 0.05, 1)}
        self.noise = rng.choice((0, 0, 0.4))

    def draws(self, day: int) -> list[Draw]:
        rng = Random(f"sparse {self._seed}/{day}")
        kept = (d for d in super().draws(day) if rng.random() < self._kept.get(d.end_use, 1))
        return [replace(draw, turns=()) for draw in kept]
