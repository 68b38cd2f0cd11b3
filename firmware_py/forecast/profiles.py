"""Exponentially smoothed values, one for each slot of a cycle such as the hours of the week."""

import math

from firmware_py.arrays import pack, unpack


class Profile:
    """`rate` is the weight of a new value: 1 keeps just the last one."""

    def __init__(self, slots: int, rate: float) -> None:
        self._rate = rate
        self._values = unpack(pack([math.nan]) * slots)

    def learn(self, slot: int, value: float) -> None:
        old = self.get(slot, value)
        self._values[slot] = old + self._rate * (value - old)

    def get(self, slot: int, default: float) -> float:
        value = self._values[slot]
        return default if math.isnan(value) else value

    def state(self) -> bytes:
        return bytes(self._values)

    def restore(self, state: bytes) -> None:
        self._values = unpack(state)
