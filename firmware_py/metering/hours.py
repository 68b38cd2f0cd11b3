"""Books volumes into whole UTC hours."""

from firmware_py.hints import Any, Sequence
from firmware_py.local_time import HOUR_S
from firmware_py.metering.flat_line import FlatLine
from firmware_py.metering.quality import ESTIMATED, MEASURED, SUSPECT
from firmware_py.wire.records import Hours

# An hour that lacks more than this of its readings is not worth learning from.
MAX_UNSEEN_S = 300


class HourBook:
    """Collects spans of use. An hour is given out once, when a span reaches its end.

    A span longer than `max_gap_s` that crosses an hour's end makes both sides estimated: the
    volume is known, but not when it ran. Hours that no span touches are not given out.
    An hour on a flat line is suspect, and so is the one that ends it, which may hold arrears.
    """

    def __init__(self, max_gap_s: int) -> None:
        self._max_gap_s = max_gap_s
        self._start_s = self._volume_ml = self._seen_s = 0
        self._quality = MEASURED
        self._flat_line, self._was_flat = FlatLine(), False

    def add(
        self, start_s: int, end_s: int, volume_ml: int, quality: int = MEASURED
    ) -> Sequence[Hours]:
        if end_s < self._start_s + HOUR_S:
            self._volume_ml += volume_ml
            self._seen_s += end_s - start_s
            self._quality = max(self._quality, quality)
            return ()
        closed = []
        if start_s >= self._start_s + HOUR_S:
            if self._seen_s:
                closed.append(self._close())
            self._start_s = start_s - start_s % HOUR_S
        if end_s > self._start_s + HOUR_S and end_s - start_s > self._max_gap_s:
            quality = max(quality, ESTIMATED)
        while start_s < end_s:
            # A long gap goes out as one record, so that its length does not cost memory.
            count = max(1, (end_s - start_s) // HOUR_S) if start_s == self._start_s else 1
            until_s = min(end_s, self._start_s + count * HOUR_S)
            part_ml = volume_ml * (until_s - start_s) // (end_s - start_s)
            self._volume_ml += part_ml
            self._seen_s += until_s - start_s
            self._quality = max(self._quality, quality)
            start_s, volume_ml = until_s, volume_ml - part_ml
            if until_s == self._start_s + count * HOUR_S:
                closed.append(self._close(count))
        return closed

    def _close(self, count: int = 1) -> Hours:
        quality = SUSPECT if self._seen_s < HOUR_S - MAX_UNSEEN_S else self._quality
        # Hours that share one span are equal whatever the meter does.
        if quality == MEASURED and self._max_gap_s < 2 * HOUR_S:
            is_flat = self._flat_line.add(self._start_s, self._volume_ml // count)
            quality = SUSPECT if is_flat or self._was_flat else MEASURED
            self._was_flat = is_flat
        hours = Hours(self._start_s, count, self._volume_ml, quality)
        self._start_s += count * HOUR_S
        self._volume_ml, self._seen_s, self._quality = 0, 0, MEASURED
        return hours

    def state(self) -> list[Any]:
        hour = [self._start_s, self._volume_ml, self._seen_s, self._quality]
        return hour + [self._was_flat, self._flat_line.state()]

    def restore(self, state: list[Any]) -> None:
        self._start_s, self._volume_ml, self._seen_s, self._quality = state[:4]
        self._was_flat = state[4]
        self._flat_line.restore(state[5])
