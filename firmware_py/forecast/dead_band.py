"""Raises an alarm when use stays far from the standing forecast (AwwaRF, chapter 3)."""

from firmware_py.forecast.screen import extend_run
from firmware_py.hints import Any, Sequence
from firmware_py.local_time import HOUR_S
from firmware_py.wire.records import DEVIATION, Alert

_WIDTHS = 1.5  # The dead band either side of the forecast, in widths of the p10 to p90 band.
_SHARE = 0.1  # It is never narrower than this share of the forecast.
_OPEN_H, _RESOLVE_H = 4, 6


class DeadBand:
    def __init__(self) -> None:
        self._run = self._calm_h = self._since_s = self._excess_ml = self._last_s = 0
        self._open: list[int] = []  # When the alarm began, and its flow.

    @property
    def is_watching(self) -> bool:
        """A deviation has begun, and it is too early to say whether it lasts."""
        return bool(self._run) and not self._open

    def check(
        self, time_s: int, volume_ml: int, expected_ml: int, width_ml: int
    ) -> Sequence[Alert]:
        excess_ml = volume_ml - expected_ml
        run = self._run if time_s == self._last_s + HOUR_S else 0
        self._run = extend_run(run, excess_ml, max(_WIDTHS * width_ml, _SHARE * expected_ml))
        self._last_s, self._calm_h = time_s, 0 if self._run else self._calm_h + 1
        if abs(self._run) <= 1:
            self._since_s, self._excess_ml = time_s, 0
        self._excess_ml += excess_ml
        if not self._open and abs(self._run) >= _OPEN_H:
            self._open = [self._since_s, self._excess_ml // abs(self._run)]
            return (Alert(DEVIATION, self._open[0], None, self._open[1]),)
        if self._open and self._calm_h >= _RESOLVE_H:
            (opened_s, flow_ml_per_h), self._open = self._open, []
            return (Alert(DEVIATION, opened_s, time_s + HOUR_S, flow_ml_per_h),)
        return ()

    def state(self) -> list[Any]:
        return [self._run, self._calm_h, self._since_s, self._excess_ml, self._last_s, self._open]

    def restore(self, state: list[Any]) -> None:
        self._run, self._calm_h, self._since_s, self._excess_ml, self._last_s, self._open = state
