"""Each end use's share of each local hour (Nguyen et al., eq. 8).

Their window of two weeks would need fourteen tables. One that fades has the same mean age.
"""

from array import array

from firmware_py.arrays import refill, stored
from firmware_py.end_use.classes import END_USES
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.millilitres import apportion, by_hour
from firmware_py.wire.records import Event

_KEPT, _OF = 13, 15  # From one day to the next.
_USES = len(END_USES)
_CELLS = 24 * _USES
_MAX_ML = 1 << 26


class Shares:
    def __init__(self) -> None:
        self._used_ml = array("i", bytes(4 * _CELLS))  # [hour][end use]
        self._today = 0

    def add(self, event: Event, calendar: Calendar) -> None:
        used_ml = self._used_ml
        for hour_s, volume_ml in by_hour(event.start_s, event.end_s, event.volume_ml):
            day, hour = calendar.day_and_hour(hour_s)
            if day > self._today:  # Days without use do not count: a holiday changes no habit.
                self._today = day
                for cell in range(_CELLS):
                    used_ml[cell] = used_ml[cell] * _KEPT // _OF
            cell = hour * _USES + event.end_use
            used_ml[cell] = min(_MAX_ML, used_ml[cell] + volume_ml)

    def weights(self, start_s: int, hours: int, calendar: Calendar) -> dict[int, bytes]:
        """The `shares` of a forecast. An hour without use takes the shares of the whole day."""
        used_ml = self._used_ml
        whole_day = [sum(used_ml[i] for i in range(use, _CELLS, _USES)) for use in range(_USES)]
        if not any(whole_day):
            return {}
        columns = [bytearray(hours) for _ in END_USES]
        for i in range(hours):
            cell = calendar.day_and_hour(start_s + i * HOUR_S)[1] * _USES
            used = used_ml[cell : cell + _USES]
            for use, weight in enumerate(apportion(255, used if any(used) else whole_day)):
                columns[use][i] = weight
        return {use: bytes(column) for use, column in enumerate(columns) if any(column)}

    def dominates(self, end_use: int, hour: int) -> bool:
        """Whether an end use takes most of the water of a local hour."""
        used = self._used_ml[hour * _USES : (hour + 1) * _USES]
        return 2 * used[end_use] > sum(used)

    def state(self) -> list[Any]:
        return [self._today, stored(self._used_ml)]

    def restore(self, state: list[Any]) -> None:
        self._today = state[0]
        refill(self._used_ml, state[1])
