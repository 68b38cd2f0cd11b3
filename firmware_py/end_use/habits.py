"""What this home repeats, learned without labels and without the classifier's answers.

A cistern takes the same litres at any hour, also first thing after a long stillness. A machine
repeats itself within the hour, and a timer at the same time of day. A tap repeats nothing.
"""

from firmware_py.end_use import codes
from firmware_py.end_use.neighbours import GAP_BEFORE, TWINS
from firmware_py.end_use.shapes import FLOW, FLOW_DOUBT, VOLUME, VOLUME_DOUBT
from firmware_py.hints import Any

HABIT_BYTES = 13

_SLOTS = 400
_SMALL, _FLUSH, _LARGE = (codes.volume_code(ml) for ml in (1500, 2800, 20_000))
_WIDE = 12  # Volume codes to either side: a factor of 1.7.
_LONG_STILL = codes.time_code(2400)
_SAME_TIME = 3  # In the 240ths of a day that the memory counts.


class Habits:
    """Remembers the last 400 parts of more than 1.5 L, which is one to four weeks."""

    def __init__(self) -> None:
        # One row for each of: volume, flow, time of day, twins nearby, gap before.
        self._rows = [bytearray(_SLOTS) for _ in range(5)]
        self._count = 0
        self._tap_flow, self._shower_flow = codes.flow_code(60), codes.flow_code(135)
        self._cistern = [codes.volume_code(7000), codes.flow_code(120), 0]  # And its support.

    def meet(self, shape: bytes, nearby: bytes, second_of_day: int) -> bytes:
        """Describe how familiar a part is, and then remember it."""
        volume, flow, time = shape[VOLUME], shape[FLOW], second_of_day // 360
        known = min(self._count, _SLOTS)
        likeness, support = (
            self._likeness(shape, time, known) if volume >= _SMALL else (bytes(8), 0)
        )
        description = likeness + bytes(
            (
                codes.count_code(known / 5),
                codes.difference_code(volume, self._cistern[0]),
                codes.difference_code(flow, self._cistern[1]),
                codes.difference_code(flow, self._tap_flow),
                codes.difference_code(flow, self._shower_flow),
            )
        )
        if volume < _SMALL:
            if 2 * volume > _SMALL:
                self._tap_flow += (flow > self._tap_flow) - (flow < self._tap_flow)  # A median.
            return description
        if volume >= _LARGE:
            self._shower_flow += max(-2, min(2, flow - self._shower_flow))
        elif volume >= _FLUSH:
            self._cistern[2] -= 1 + self._cistern[2] // 100
            if support > self._cistern[2]:
                self._cistern = [volume, flow, support]
        for row, value in zip(self._rows, (volume, flow, time, nearby[TWINS], nearby[GAP_BEFORE])):
            row[self._count % _SLOTS] = value
        self._count += 1
        return description

    def _likeness(self, shape: bytes, time: int, known: int) -> tuple[bytes, int]:
        """The description, and how strongly the part's twins speak for a cistern."""
        volumes, flows, times, cycles, gaps = self._rows
        volume, flow = shape[VOLUME], shape[FLOW]
        volume_doubt, flow_doubt = shape[VOLUME_DOUBT], shape[FLOW_DOUBT]
        least, most = volume - _WIDE, volume + _WIDE
        similar = alike = same = count = exact = first = timed = in_cycles = 0
        for i, other in enumerate(volumes):  # Each test narrows the last: similar, alike, twin.
            if other < least or other > most:  # As is a slot that was never filled.
                continue
            similar += 1
            if (apart := abs(flows[i] - flow)) > flow_doubt:
                continue
            alike += 1
            if 3 * apart <= flow_doubt + 1:
                same += 1
            if abs(other - volume) > volume_doubt:
                continue
            count += 1
            if other == volume:
                exact += 1
            if gaps[i] >= _LONG_STILL:
                first += 1
            if (times[i] - time + _SAME_TIME) % 240 <= 2 * _SAME_TIME:
                timed += 1
            in_cycles += cycles[i]
        description = (
            codes.count_code(200 * count / (known + 20)),
            codes.count_code(200 * exact / (known + 20)),
            codes.share_code(count, alike + 2),
            codes.share_code(alike, similar + 2),
            codes.share_code(same, alike + 2),
            codes.share_code(2 * first, count + 2),
            codes.share_code(timed, count + 1),
            min(255, 2 * in_cycles // (count + 1)),
        )
        return bytes(description), 100 * count * (count + 4 * first) // (alike + 2 * count + 2)

    def state(self) -> list[Any]:
        rows = [bytes(row) for row in self._rows]
        return [rows, self._count, self._tap_flow, self._shower_flow, list(self._cistern)]

    def restore(self, state: list[Any]) -> None:
        self._rows, self._cistern = [bytearray(row) for row in state[0]], list(state[4])
        self._count, self._tap_flow, self._shower_flow = state[1:4]
