"""Cuts a flow trace into draws: stretches of flow with stillness on both sides."""

import math

from firmware_py.hints import Any

FEATURE_SET = 1
FEATURE_COUNT = 10

_STILL_S = 10
_MAX_DURATION_S = 3 * 3600  # A leak never stops, and its water has to be reported all the same.


class Draw:
    def __init__(self, start_s: int, end_s: int, volume_ml: int, features: list[float]) -> None:
        self.start_s, self.end_s, self.volume_ml = start_s, end_s, volume_ml
        self.features = features


class DrawCutter:
    """Keeps running sums of the open draw, never its samples."""

    def __init__(self) -> None:
        self._start_s = self._end_s = self._step_s = self._volume_ml = 0
        self._peak = self._flow_by_volume = 0.0
        self._before_end_s = self._before_ml = 0

    def add(self, start_s: int, end_s: int, volume_ml: int) -> Draw | None:
        """Take the volume between two readings, and return the draw that ended before it."""
        if not self._volume_ml and not volume_ml:
            return None
        still_s = (start_s if volume_ml else end_s) - self._end_s
        ended = still_s >= _STILL_S or end_s - self._start_s > _MAX_DURATION_S
        draw = self.finish() if ended else None
        if volume_ml:
            if not self._volume_ml:
                self._start_s = start_s
            flow = volume_ml / (end_s - start_s)
            self._end_s, self._step_s = end_s, end_s - start_s
            self._volume_ml += volume_ml
            self._peak = max(self._peak, flow)
            self._flow_by_volume += flow * volume_ml
        return draw

    def finish(self) -> Draw | None:
        if not self._volume_ml:
            return None
        draw = Draw(self._start_s, self._end_s, self._volume_ml, self._features())
        self.restore([0, 0, 0, 0.0, 0.0, 0, self._end_s, self._volume_ml])
        return draw

    def _features(self) -> list[float]:
        duration_s = self._end_s - self._start_s
        mean_flow, usual_flow = self._volume_ml / duration_s, self._flow_by_volume / self._volume_ml
        return [
            math.log(self._volume_ml / 1000),
            math.log(duration_s / 60),
            math.log(mean_flow / 100),
            math.log(usual_flow / 100),
            math.log(self._peak / 100),
            mean_flow / self._peak,
            usual_flow / self._peak,
            math.log(self._step_s / 10),
            math.log(1 + min(self._start_s - self._before_end_s, 7200) / 60),
            math.log(1 + self._before_ml / 1000),
        ]

    def state(self) -> list[Any]:
        shape = [self._peak, self._flow_by_volume, self._step_s]
        before = [self._before_end_s, self._before_ml]
        return [self._start_s, self._end_s, self._volume_ml] + shape + before

    def restore(self, state: list[Any]) -> None:
        self._start_s, self._end_s, self._volume_ml = state[:3]
        self._peak, self._flow_by_volume, self._step_s = state[3:6]
        self._before_end_s, self._before_ml = state[6:]
