"""A part of a draw: its span, its volume, and its shape as bytes."""

from firmware_py.end_use import codes
from firmware_py.end_use.draws import Draw
from firmware_py.end_use.splitting import split
from firmware_py.hints import Sequence

TYPE_CHECKING = False
if TYPE_CHECKING:
    Part = tuple[int, int, int, bytes]  # Start, end, millilitres, and shape or all the features.
else:
    Part = tuple

VOLUME, FLOW, VOLUME_DOUBT, FLOW_DOUBT = range(4)  # Places in a shape that others compare.
BENEATH = 8  # That of the other parts' mean flow during this one.
SIZES = (0, 1, 4, 5, 9, 10, 11)  # Those of the volumes, flows and durations.
SHAPE_BYTES = 16

_DURATION, _DRAW_DURATION, _AFTER_DRAW = 4, 10, 13
_BRIEF, _LONG = codes.time_code(120), codes.time_code(600)
_TAP_FLOW, _GARDEN_FLOW = codes.flow_code(40), codes.flow_code(200)


def parts_of(draw: Draw, pulse_ml: int, wet_s: int) -> list[Part]:
    """In order of their start. `wet_s` is how long the meter has not stood still."""
    layers = []
    for first, volumes_ml in split(draw, pulse_ml):
        used = [i for i, ml in enumerate(volumes_ml) if ml]
        if used:
            layers.append(
                _shape(draw, first + used[0], volumes_ml[used[0] : used[-1] + 1], pulse_ml)
            )
    main = max(layers, key=lambda layer: layer[2])[3]
    setting = bytes(
        (
            codes.volume_code(sum(draw.volumes_ml)),
            codes.time_code(draw.edges_s[-1]),
            main[FLOW],
            codes.count_code(len(layers)),
            2 * codes.time_code(draw.step_s),
            codes.time_code(pulse_ml),
            codes.count_code(wet_s / 600),
        )
    )
    layers.sort(key=lambda layer: (layer[0], -layer[2], layer[3]))
    return [(start_s, end_s, ml, shape + setting) for start_s, end_s, ml, shape in layers]


def as_judged(features: bytes) -> bytes:
    """A brief draw on top of a long, strong flow is judged as if it had been alone.

    Training holds so few of them that the net would take it for a piece of the irrigation.
    """
    is_brief = features[_DURATION] <= _BRIEF and features[_DRAW_DURATION] >= _LONG
    if not (is_brief and features[FLOW] >= _TAP_FLOW and features[BENEATH] >= _GARDEN_FLOW):
        return features
    alone = (0, features[VOLUME], features[_DURATION], features[FLOW], codes.count_code(1))
    return features[:BENEATH] + bytes(alone) + features[_AFTER_DRAW:]


def _shape(draw: Draw, first: int, volumes_ml: Sequence[int], pulse_ml: int) -> Part:
    edges_s, cells = draw.edges_s, len(volumes_ml)
    duration_s, volume_ml = edges_s[first + cells] - edges_s[first], sum(volumes_ml)
    inner_ml = moment = 0
    by_volume = peak = roughness = before = 0.0
    for i, ml in enumerate(volumes_ml):
        flow = ml / (edges_s[first + i + 1] - edges_s[first + i])
        moment += ml * (2 * i + 1)
        if flow > peak:
            peak = flow
        if cells < 3 or 0 < i < cells - 1:  # The outer cells are only partly filled.
            inner_ml += ml
            by_volume += flow * ml
            if i > 1:
                roughness += abs(flow - before)
        before = flow
    usual = by_volume / inner_ml if inner_ml else peak
    others_ml = sum(draw.volumes_ml[first : first + cells]) - volume_ml
    doubt = min(1.0, pulse_ml / volume_ml)
    shape = (
        codes.volume_code(volume_ml),
        codes.flow_code(usual),
        int(1.5 + codes.VOLUME_PER_E * doubt),
        int(4 + codes.FLOW_PER_E * min(1.0, doubt + 2 * (draw.step_s / duration_s) ** 2)),
        codes.time_code(duration_s),
        codes.flow_code(peak),
        codes.count_code(200 * roughness / usual / max(1, cells - 3)),
        codes.difference_code(100 * moment / cells / volume_ml, 100),
        codes.flow_code(others_ml / duration_s),
    )
    start_s = draw.start_s + edges_s[first]
    return start_s, start_s + duration_s, volume_ml, bytes(shape)
