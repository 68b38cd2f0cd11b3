"""The weather that a node has been told of."""

import math
from array import array

from firmware_py.hints import Iterable
from firmware_py.local_time import HOUR_S


class Weather:
    """Hourly °C and millimetres of rain from `start_s`, with None or NaN where unknown."""

    def __init__(
        self,
        start_s: int = 0,
        temperature_c: Iterable[float | None] = (),
        rain_mm: Iterable[float | None] = (),
    ) -> None:
        self._start_s = start_s
        self._temperature_c, self._rain_mm = (
            array("f", (math.nan if value is None else value for value in values))
            for values in (temperature_c, rain_mm)
        )

    def at(self, time_s: int) -> tuple[float, float]:
        """°C or NaN, and millimetres. An unknown hour counts as dry."""
        i = (time_s - self._start_s) // HOUR_S
        rain_mm = self._rain_mm[i] if 0 <= i < len(self._rain_mm) else 0.0
        temperature_c = self._temperature_c[i] if 0 <= i < len(self._temperature_c) else math.nan
        return temperature_c, rain_mm if rain_mm > 0 else 0.0
