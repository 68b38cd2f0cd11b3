"""The weather that a node has been told of."""

from firmware_py.hints import Sequence
from firmware_py.local_time import HOUR_S


class Weather:
    """Hourly °C and millimetres of rain from `start_s`, with None where they are unknown."""

    def __init__(
        self,
        start_s: int = 0,
        temperature_c: Sequence[float | None] = (),
        rain_mm: Sequence[float | None] = (),
    ) -> None:
        self._start_s, self._temperature_c, self._rain_mm = start_s, temperature_c, rain_mm

    def mean_temperature_c(self, time_s: int) -> float | None:
        """Over the 24 hours that end with the one at `time_s`."""
        known = self._day_until(self._temperature_c, time_s)
        return sum(known) / len(known) if len(known) >= 18 else None

    def rain_mm(self, time_s: int) -> float:
        """Over the 24 hours that end with the one at `time_s`. Unknown hours count as dry."""
        return sum(self._day_until(self._rain_mm, time_s))

    def _day_until(self, values: Sequence[float | None], time_s: int) -> list[float]:
        end = max(0, (time_s - self._start_s) // HOUR_S + 1)
        return [value for value in values[max(0, end - 24) : end] if value is not None]
