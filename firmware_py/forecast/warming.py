"""Lets a new node learn imported history first, and then again what it has measured itself."""

import math
from array import array

from firmware_py.forecast.forecaster import Forecaster
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S
from firmware_py.wire.commands import HistoryUpdate

_NEW_H = 240  # For this long after its first hour a node still takes history.


class Warming:
    """An offer waits for the next hour, so a replay before `restore` costs nothing."""

    def __init__(self) -> None:
        self._offer_s, self._offer = 0, array("f")
        self._own_s, self._own = 0, array("f")  # Litres; dropped when the node is new no longer.
        self._taken_h = 0

    def offer(self, history: HistoryUpdate) -> None:
        self._offer_s = history.start_s - history.start_s % HOUR_S
        self._offer = array("f", (math.nan if v is None else v / 1000 for v in history.volumes_ml))

    def note(self, time_s: int, litres: float) -> None:
        """Keep an hour that the node has measured."""
        self._own_s = self._own_s or time_s
        index = (time_s - self._own_s) // HOUR_S
        if index >= _NEW_H:
            self._own = array("f")
            return
        while len(self._own) <= index:
            self._own.append(litres if len(self._own) == index else math.nan)

    def warm(self, forecaster: Forecaster, now_s: int) -> None:
        """Begin the forecaster anew, if more earlier hours are on offer than it has had."""
        offer, self._offer = self._offer, array("f")
        usable = min(len(offer), ((self._own_s or now_s) - self._offer_s) // HOUR_S)
        known_h = sum(not math.isnan(offer[i]) for i in range(usable))
        if known_h <= self._taken_h or (self._own_s and not self._own):
            return
        self._taken_h = known_h
        forecaster.forget()
        for start_s, hours, count in (
            (self._offer_s, offer, usable),
            (self._own_s, self._own, len(self._own)),
        ):
            for i in range(count):
                if not math.isnan(hours[i]):
                    forecaster.memory.learn(start_s + i * HOUR_S, hours[i])

    def state(self) -> list[Any]:
        return [self._own_s, bytes(self._own), self._taken_h]

    def restore(self, state: list[Any]) -> None:
        self._own_s, self._own, self._taken_h = state[0], array("f", state[1]), state[2]
