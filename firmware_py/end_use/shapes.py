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

# Places in a shape. A doubt is how many codes two uses of one fixture may lie apart.
VOLUME, FLOW, VOLUME_DOUBT, FLOW_DOUBT = range(4)
DURATION, SHARED_FLOW, STILL_BEFORE = 4, 6, 16
SIZES = (VOLUME, FLOW, DURATION, 5, 14, 15)  # With the peak, and the size of the whole draw.
SHAPE_BYTES = 20

_BRIEF, _TAP_FLOW, _GARDEN_FLOW = codes.time_code(120), codes.flow_code(40), codes.flow_code(200)


def parts_of(draw: Draw, pulse_ml: int, still_s: int, wet_s: int) -> list[Part]:
    """In order of their start.

    `still_s` is the time since the last draw, and `wet_s` how long the meter has not stood still.
    """
    edges_s, layers = draw.edges_s, _layers(draw, pulse_ml)
    setting = (
        codes.volume_code(sum(draw.volumes_ml)),
        codes.time_code(edges_s[-1]),
        codes.time_code(still_s),
        2 * codes.time_code(draw.step_s),
        codes.time_code(pulse_ml),
        codes.count_code(wet_s / 600),
    )
    parts = []
    for first, end, volumes_ml in layers:
        overlapping = sum([start < end and stop > first for start, stop, _ in layers]) - 1
        place = (
            codes.time_code(edges_s[first]),
            codes.time_code(edges_s[-1] - edges_s[end]),
            codes.count_code(overlapping),
        )
        shape = bytes(_outline(draw, first, volumes_ml, pulse_ml) + place + setting)
        start_s, end_s = draw.start_s + edges_s[first], draw.start_s + edges_s[end]
        parts.append((start_s, end_s, sum(volumes_ml), shape))
    parts.sort(key=lambda part: (part[0], -part[2], part[3]))
    return parts


def rides_on_strong_flow(shape: bytes) -> bool:
    """Whether a part is a brief draw on top of something like a sprinkler."""
    is_brief = shape[DURATION] <= _BRIEF and shape[FLOW] >= _TAP_FLOW
    return is_brief and shape[SHARED_FLOW] >= _GARDEN_FLOW


def _layers(draw: Draw, pulse_ml: int) -> list[tuple[int, int, Sequence[int]]]:
    """The first cell, the end cell and the volumes of each, without empty cells at its ends."""
    layers = []
    for first, volumes_ml in split(draw, pulse_ml):
        if volumes_ml and volumes_ml[0] and volumes_ml[-1]:
            layers.append((first, first + len(volumes_ml), volumes_ml))
        elif used := [i for i, ml in enumerate(volumes_ml) if ml]:
            start, end = used[0], used[-1] + 1
            layers.append((first + start, first + end, volumes_ml[start:end]))
    return layers


def _outline(draw: Draw, first: int, volumes_ml: Sequence[int], pulse_ml: int) -> tuple[int, ...]:
    """A layer's size, the flow that it shares its cells with, and how even its own flow is."""
    edges_s, totals_ml, end = draw.edges_s, draw.volumes_ml, first + len(volumes_ml)
    duration_s, volume_ml = edges_s[end] - edges_s[first], sum(volumes_ml)
    margin = 1 if len(volumes_ml) > 2 else 0  # The outer cells are only partly filled.
    inner_ml, least = 0, float(volume_ml)
    by_volume = peak = roughness = before = 0.0
    for cell, ml in enumerate(volumes_ml, first):
        width_s = edges_s[cell + 1] - edges_s[cell]
        flow = ml / width_s
        if totals_ml[cell] > peak * width_s:
            peak = totals_ml[cell] / width_s
        if first + margin <= cell < end - margin:
            inner_ml += ml
            by_volume += flow * ml
            if flow < least:
                least = flow
            if cell > first + 1:
                roughness += abs(flow - before)
        before = flow
    usual = by_volume / inner_ml if inner_ml else volume_ml / duration_s
    doubt = min(1.0, pulse_ml / volume_ml)
    return (
        codes.volume_code(volume_ml),
        codes.flow_code(usual),
        int(1.5 + codes.VOLUME_PER_E * doubt),
        int(4 + codes.FLOW_PER_E * min(1.0, doubt + 2 * (draw.step_s / duration_s) ** 2)),
        codes.time_code(duration_s),
        codes.flow_code(peak),
        codes.flow_code((sum(totals_ml[first:end]) - volume_ml) / duration_s),
        codes.share_code(least, usual),
        codes.count_code(200 * roughness / usual / max(1, len(volumes_ml) - 3)),
        codes.share_code(volumes_ml[0] / (edges_s[first + 1] - edges_s[first]), 2 * usual),
        codes.share_code(before, 2 * usual),
    )
