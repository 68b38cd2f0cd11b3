"""Splits a draw at its steps: each rise opens a layer, and each fall closes the one that fits.

It splits too much on purpose. Whether a step is a second fixture or a turn of the same tap is
left to the classifier, and layers that get the same end use are joined again.
"""

from array import array

from firmware_py.end_use.draws import Draw
from firmware_py.hints import Any, Iterable, Sequence

_MAX_DEPTH, _MAX_LAYERS = 4, 24
_NOISE_FACTOR, _MAX_NOISE_SHARE = 5, 0.05


def split(draw: Draw, pulse_ml: int) -> Iterable[tuple[int, Sequence[int]]]:
    """Each layer's first cell, and its volumes from there. Together they are exactly the draw."""
    if len(draw.volumes_ml) < 3:
        yield 0, draw.volumes_ml
        return
    stack = _Stack(draw)
    level, left = 0.0, 0
    for first, end, flow in _plateaus(draw, pulse_ml):
        if flow > level:
            stack.rise(left, flow - level)
        elif flow:
            yield from stack.fall(first, level - flow, flow)
        else:
            yield from stack.empty(end)
        level, left = flow, end


def _plateaus(draw: Draw, pulse_ml: int) -> list[list[Any]]:
    """[first cell, end cell, flow] of each level that is held, and of the stillness at the end."""
    cells = len(draw.volumes_ml)
    levels = [[0, 0, 0.0]] + _levels(draw, pulse_ml) + [[cells, cells, 0.0]]
    held = [level[2] for level in levels if level[1] - level[0] != 1]
    plateaus, is_moving = [], False
    for i in range(1, len(levels) - 1):
        before, (first, end, flow), after = levels[i - 1][2], levels[i], levels[i + 1][2]
        is_brief = end - first == 1
        # A valve opens within one cell, so the next cell of a climb is a level, however brief.
        is_moving = is_brief and (
            before > flow > after or (before < flow < after and not is_moving)
        )
        if is_moving:
            continue
        if is_brief and flow < 0.6 * min(before, after):  # A pause too short to reach its level.
            flow = max(other for other in held if other <= 1.1 * flow)
        plateaus.append([first, end, flow])
    return plateaus + levels[-1:]


def _levels(draw: Draw, pulse_ml: int) -> list[list[Any]]:
    """Runs of cells that differ by no more than a pulse and the noise around them."""
    edges_s, volumes_ml = draw.edges_s, draw.volumes_ml
    flows = array("f", (ml / (edges_s[i + 1] - edges_s[i]) for i, ml in enumerate(volumes_ml)))
    levels: list[list[Any]] = []
    first, mean = 0, flows[0]
    for i in range(1, len(flows)):
        flow = flows[i]
        higher = flow if flow > mean else mean
        reading_ml = higher * draw.step_s
        doubt_ml = 1.2 * (pulse_ml if pulse_ml < reading_ml else reading_ml)
        beyond = abs(flow - mean) - doubt_ml / (edges_s[i + 1] - edges_s[i])
        if not flow or not mean or beyond > _MAX_NOISE_SHARE * higher:
            is_step = True
        else:
            is_step = beyond > 0 and beyond > _NOISE_FACTOR * _noise(flows[max(0, i - 5) : i + 5])
        if is_step:
            levels.append([first, i, mean])
            first, mean = i, flow
        else:
            mean += (flow - mean) / (i + 1 - first)
    levels.append([first, len(flows), mean])
    return levels


def _noise(flows: Sequence[float]) -> float:
    """The median jump from one cell to the next."""
    jumps = sorted([abs(flows[i] - flows[i - 1]) for i in range(1, len(flows))])
    return jumps[len(jumps) // 2]


class _Stack:
    """The open layers as [first cell, flow], oldest first, and the volumes that none has taken."""

    def __init__(self, draw: Draw) -> None:
        self._edges_s, self._left_ml = draw.edges_s, draw.volumes_ml[:]
        self._open: list[list[Any]] = []
        self._closed = 0

    def rise(self, cell: int, flow: float) -> None:
        if self._open and (len(self._open) == _MAX_DEPTH or self._closed >= _MAX_LAYERS):
            self._open[-1][1] += flow
        else:
            self._open.append([cell, flow])

    def fall(self, cell: int, drop: float, level: float) -> Iterable[tuple[int, Sequence[int]]]:
        layers = self._open
        while drop > 0.02 * level:
            index = newest = len(layers) - 1
            for i in range(newest):  # Overlaps mostly nest, so an older layer must fit far better.
                if abs(layers[i][1] - drop) < min(0.2 * drop, 0.5 * abs(layers[index][1] - drop)):
                    index = i
            if not newest or drop < 0.6 * layers[index][1]:
                layers[newest][1] -= drop  # Two valves opened together, and one now shuts.
                if self._closed >= _MAX_LAYERS:
                    return
                layers.append([layers[newest][0], drop])
                index = newest + 1
            flow = layers[index][1]
            drop = drop - flow if drop > 1.5 * flow else 0
            yield self._peel(index, cell, level + drop)
        scale = level / sum(layer[1] for layer in layers)
        for layer in layers:
            layer[1] *= scale

    def empty(self, cell: int) -> Iterable[tuple[int, Sequence[int]]]:
        layers = self._open
        while len(layers) > 1:
            yield self._peel(len(layers) - 1, cell, sum(layer[1] for layer in layers[:-1]))
        if layers:
            first = layers.pop()[0]
            yield first, self._left_ml[first:cell]

    def _peel(self, index: int, end: int, level: float) -> tuple[int, Sequence[int]]:
        """Close a layer and take what lies above the others, who leave `level` flowing."""
        layers, left_ml, edges_s = self._open, self._left_ml, self._edges_s
        first, flow = layers.pop(index)
        covered = layers[index][0] if index < len(layers) else first
        older = sum(layer[1] for layer in layers[:index])
        taken_ml = left_ml[first:end]
        for i in range(first, end):
            width_s = edges_s[i + 1] - edges_s[i]
            above_ml = max(0, left_ml[i] - round((older if i < covered else level) * width_s))
            if i >= covered and index < len(layers):
                above_ml = min(above_ml, round(flow * width_s))
            taken_ml[i - first] = above_ml
            left_ml[i] -= above_ml
        self._closed += 1
        return first, taken_ml
