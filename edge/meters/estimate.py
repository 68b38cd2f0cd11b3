"""The flow at any moment, from a cubic through hourly values.

After Survalent's Short Term Load Forecasting User Guide, chapter 7.
"""

from collections.abc import Sequence
from typing import Any

from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import MEASURED
from firmware_py.wire.records import Forecast, Hours

_QUARTER_S = HOUR_S // 4


class LoadEstimator:
    """Its curve runs through the last two measured hours and on through a forecast."""

    def __init__(self) -> None:
        self._measured_ml: dict[int, int] = {}
        # (the forecast's start, its hours behind the two before it), which other threads read.
        self._curve: tuple[int, Sequence[int]] = (0, ())

    def note(self, hours: Hours) -> None:
        if hours.quality == MEASURED and hours.end_s == hours.start_s + HOUR_S:
            latest = sorted({**self._measured_ml, hours.start_s: hours.volume_ml}.items())[-2:]
            self._measured_ml = dict(latest)

    def follow(self, forecast: Forecast) -> None:
        last_ml = self._measured_ml.get(forecast.start_s - HOUR_S, forecast.expected_ml[0])
        before_ml = self._measured_ml.get(forecast.start_s - 2 * HOUR_S, last_ml)
        self._curve = forecast.start_s, [before_ml, last_ml, *forecast.expected_ml]

    def flow_ml_per_h(self, time_s: int) -> int | None:
        """None where the forecast has run out."""
        start_s, volumes_ml = self._curve
        if not volumes_ml or not 0 <= time_s - start_s <= (len(volumes_ml) - 2) * HOUR_S:
            return None
        # An hour's volume is its mean flow, which belongs at the middle of the hour.
        whole, part = divmod((time_s - start_s) / HOUR_S + 1.5, 1)
        points = [volumes_ml[min(int(whole) + i, len(volumes_ml) - 1)] for i in (-1, 0, 1, 2)]
        return max(0, round(cubic(points, part)))

    def quarters_ml_per_h(self, time_s: int) -> list[int | None]:
        """The flow 15, 30, 45 and 60 minutes into the hour of `time_s`."""
        hour_s = time_s - time_s % HOUR_S
        return [self.flow_ml_per_h(hour_s + quarter * _QUARTER_S) for quarter in (1, 2, 3, 4)]

    def state(self) -> list[Any]:
        return [self._measured_ml, *self._curve]

    def restore(self, state: list[Any]) -> None:
        self._measured_ml, self._curve = state[0], (state[1], state[2])


def cubic(y: Sequence[int], x: float) -> float:
    """Lagrange's polynomial through (-1, y[0]), (0, y[1]), (1, y[2]) and (2, y[3])."""
    outer = x * (x - 1) * (y[3] * (x + 1) - y[0] * (x - 2)) / 6
    inner = (x + 1) * (x - 2) * (y[1] * (x - 1) - y[2] * x) / 2
    return outer + inner
