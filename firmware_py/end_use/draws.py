"""Cuts a flow trace into draws: stretches of flow with stillness on both sides."""

from array import array

from firmware_py.hints import Any

MAX_PULSE_ML = 1000

_MAX_CELLS = 250  # Which keeps each of its tables under a kilobyte.
_MAX_DURATION_S = 2 * 3600  # A leak never stops, and its water has to be reported all the same.
_MIN_CELL_S, _MIN_STILL_S = 4, 10
_SLOW_ML_PER_S, _USUAL_ML_PER_S = 25, 100


class Pulse:
    """The meter's resolution, taken to be the least volume in its last few thousand readings."""

    def __init__(self) -> None:
        self._least_ml = self._lately_ml = 1 << 29
        self._readings = 0
        self.ml = MAX_PULSE_ML

    def add(self, volume_ml: int) -> None:
        self._readings += 1
        if volume_ml < self._lately_ml or self._readings == 4000:
            self._lately_ml = min(volume_ml, self._lately_ml)
            self._least_ml = min(volume_ml, self._least_ml)
            if self._readings == 4000:  # The meter may have been exchanged for a coarser one.
                self._least_ml, self._lately_ml, self._readings = self._lately_ml, 1 << 29, 100
            self.ml = min(self._least_ml, MAX_PULSE_ML)

    def is_too_coarse(self) -> bool:
        return self._readings >= 30 and 2 * self._least_ml > 3 * MAX_PULSE_ML

    def state(self) -> list[Any]:
        return [self._least_ml, self._lately_ml, self._readings, self.ml]

    def restore(self, state: list[Any]) -> None:
        self._least_ml, self._lately_ml, self._readings, self.ml = state


class Draw:
    """Cell i holds `volumes_ml[i]` and spans `edges_s[i]` to `edges_s[i + 1]` after `start_s`."""

    def __init__(self, start_s: int, step_s: int) -> None:
        self.start_s, self.step_s = start_s, step_s
        self.edges_s, self.volumes_ml = array("H", [0]), array("i")


class DrawCutter:
    def __init__(self, pulse: Pulse) -> None:
        self._pulse = pulse
        self.draw: Draw | None = None

    def add(self, start_s: int, end_s: int, volume_ml: int) -> Draw | None:
        """Take a reading with some volume, and return the draw that ended before it."""
        pulse_ml, draw, ended = self._pulse.ml, self.draw, None
        if draw and (len(draw.edges_s) > _MAX_CELLS or end_s - draw.start_s > _MAX_DURATION_S):
            ended, draw = draw, Draw(start_s, end_s - start_s)
        elif not draw or (ended := self.close(start_s)):
            # The first pulse took time to gather, which a quick reading does not show.
            draw = Draw(min(start_s, end_s - pulse_ml // _USUAL_ML_PER_S), end_s - start_s)
        self.draw, edges_s, volumes_ml = draw, draw.edges_s, draw.volumes_ml
        if volumes_ml:
            cell_s = edges_s[-1] - edges_s[-2]
            if cell_s < _MIN_CELL_S or cell_s < pulse_ml // _USUAL_ML_PER_S:
                edges_s[-1] = end_s - draw.start_s
                volumes_ml[-1] += volume_ml
                return ended
            # A single pulse gathered over all the time since the last. More tell of a pause.
            if start_s - draw.start_s > edges_s[-1] and 2 * volume_ml > 3 * pulse_ml:
                edges_s.append(start_s - draw.start_s)
                volumes_ml.append(0)
        edges_s.append(end_s - draw.start_s)
        volumes_ml.append(volume_ml)
        return ended

    def close(self, still_until_s: int) -> Draw | None:
        """The open draw, if even a slow tap would have given another pulse by this time."""
        if not (draw := self.draw):
            return None
        still_s = still_until_s - draw.start_s - draw.edges_s[-1]
        if still_s < _MIN_STILL_S or still_s < self._pulse.ml // _SLOW_ML_PER_S:
            return None
        self.draw = None
        return draw

    def state(self) -> list[Any]:
        if not (draw := self.draw):
            return []
        return [draw.start_s, draw.step_s, bytes(draw.edges_s), bytes(draw.volumes_ml)]

    def restore(self, state: list[Any]) -> None:
        self.draw = None
        if state:
            self.draw = draw = Draw(state[0], state[1])
            draw.edges_s, draw.volumes_ml = array("H", state[2]), array("i", state[3])
