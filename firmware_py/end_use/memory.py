"""The home's recent parts, and how a new one compares with them.

A cistern takes the same litres at any hour, also first thing after a long stillness. A machine
repeats itself within the hour, and a timer at the same time of day. A tap repeats nothing.
"""

from array import array

from firmware_py.arrays import refill, stored
from firmware_py.end_use import codes
from firmware_py.end_use.neighbours import CROWD, TWINS
from firmware_py.end_use.shapes import FLOW, FLOW_DOUBT, STILL_BEFORE, VOLUME, VOLUME_DOUBT
from firmware_py.hints import Any

LARGE = codes.volume_code(20_000)
LIKENESS_BYTES, STANDING_BYTES = 10, 5

_SLOTS = 320  # One to three weeks.
_BAND, _WIDE = 8, 12  # Volume codes: factors of 1.4 and 1.7.
_LONG_STILL = codes.time_code(2400)
_TICK_S, _TICKS, _SAME_TICKS = 360, 240, 3  # A byte holds the time of day, in UTC.


class Memory:
    def __init__(self) -> None:
        self._rows = [bytearray(_SLOTS) for _ in range(6)]
        self._by_band, self._by_hour = array("H", bytes(2 * 32)), array("H", bytes(2 * 24))
        self.count = 0

    def add(self, shape: bytes, nearby: bytes, start_s: int) -> None:
        slot, volume, tick = self.count % _SLOTS, shape[VOLUME], start_s // _TICK_S % _TICKS
        if self.count >= _SLOTS:
            self._by_band[self._rows[0][slot] // _BAND] -= 1
            self._by_hour[self._rows[1][slot] // 10] -= 1
        self._by_band[volume // _BAND] += 1
        self._by_hour[tick // 10] += 1
        values = volume, tick, shape[FLOW], shape[STILL_BEFORE], nearby[TWINS], nearby[CROWD]
        for row, value in zip(self._rows, values):
            row[slot] = value
        self.count += 1

    def standing(self, shape: bytes, start_s: int) -> tuple[int, ...]:
        """How usual a part's volume and its hour are in this home."""
        known, band = min(self.count, _SLOTS), shape[VOLUME] // _BAND
        hours, hour = self._by_hour, start_s // _TICK_S % _TICKS // 10
        about_now = hours[(hour - 1) % 24] + hours[hour] + hours[(hour + 1) % 24]
        return (
            codes.count_code(known / 5),
            codes.count_code(200 * self._similar(band) / (known + 20)),
            codes.share_code(sum(self._by_band[band + 2 :]), known + 1),
            codes.count_code(200 * sum(self._by_band[LARGE // _BAND :]) / (known + 20)),
            codes.share_code(3 * (about_now + 3), known + 24),
        )

    def likeness(self, shape: bytes, start_s: int) -> tuple[int, ...]:
        """What the parts of this flow were like. Its twins have its volume too."""
        volumes, ticks, flows, stills, cycles, crowds = self._rows
        volume, flow, tick = shape[VOLUME], shape[FLOW], start_s // _TICK_S
        volume_doubt, flow_doubt = shape[VOLUME_DOUBT], shape[FLOW_DOUBT]
        low, high = max(1, flow - flow_doubt), flow + flow_doubt  # An unfilled slot holds 0.
        of_flow = larger_by = of_flow_cycles = alike = same = 0
        twins = first = timed = twin_cycles = twin_crowds = 0
        for i, other in enumerate(flows):  # Each test narrows the last.
            if other < low or other > high:
                continue
            apart = volumes[i] - volume
            of_flow += 1
            larger_by += apart
            of_flow_cycles += cycles[i]
            if apart < -_WIDE or apart > _WIDE:
                continue
            alike += 1
            if 3 * abs(other - flow) <= flow_doubt + 1:
                same += 1
            if abs(apart) > volume_doubt:
                continue
            twins += 1
            if stills[i] >= _LONG_STILL:
                first += 1
            if (ticks[i] - tick + _SAME_TICKS) % _TICKS <= 2 * _SAME_TICKS:
                timed += 1
            twin_cycles += cycles[i]
            twin_crowds += crowds[i]
        percent = 100 / (min(self.count, _SLOTS) + 20)
        return (
            codes.count_code(2 * percent * twins),
            codes.share_code(2 * first, twins + 2),
            codes.share_code(twin_cycles, 128 * (twins + 1)),
            codes.share_code(twin_crowds + 60, 128 * (twins + 1)),
            codes.share_code(timed, twins + 1),
            codes.share_code(alike, self._similar(volume // _BAND) + 2),
            codes.share_code(same, alike + 2),
            codes.count_code(2 * percent * of_flow),
            codes.difference_code(larger_by / (of_flow + 1), 0),
            codes.share_code(of_flow_cycles, 128 * (of_flow + 1)),
        )

    def _similar(self, band: int) -> int:
        return sum(self._by_band[max(0, band - 1) : band + 2])

    def _tables(self) -> list[Any]:
        return self._rows + [self._by_band, self._by_hour]

    def state(self) -> list[Any]:
        return [self.count, [stored(table) for table in self._tables()]]

    def restore(self, state: list[Any]) -> None:
        self.count = state[0]
        for table, raw in zip(self._tables(), state[1]):
            refill(table, raw)
