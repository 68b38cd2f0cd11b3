"""Each end use's share of each local hour over the last two weeks (Nguyen et al., eq. 8)."""

from array import array

from firmware_py.end_use.classes import END_USES
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.millilitres import apportion, by_hour
from firmware_py.wire.records import Event

_DAYS = 14
_USES = len(END_USES)
_CELLS = 24 * _USES
_UNIT_ML = 100  # Decilitres fit 16 bits, which halves the table.


class Shares:
    def __init__(self) -> None:
        self._used = array("H", bytes(2 * _DAYS * _CELLS))  # [day % 14][hour][end use]
        self._today = 0

    def add(self, event: Event, calendar: Calendar) -> None:
        for hour_s, volume_ml in by_hour(event.start_s, event.end_s, event.volume_ml):
            day, hour = calendar.day_and_hour(hour_s)
            self._advance(day)
            if day > self._today - _DAYS:
                cell = day % _DAYS * _CELLS + hour * _USES + event.end_use
                units = (volume_ml + _UNIT_ML // 2) // _UNIT_ML
                self._used[cell] = min(0xFFFF, self._used[cell] + units)

    def weights(self, start_s: int, hours: int, calendar: Calendar) -> dict[int, bytes]:
        """The `shares` of a forecast. An hour without use takes the shares of the whole day."""
        self._advance(calendar.day_and_hour(start_s)[0])
        totals = [
            sum(self._used[i] for i in range(cell, _DAYS * _CELLS, _CELLS))
            for cell in range(_CELLS)
        ]
        whole_day = [sum(totals[i] for i in range(use, _CELLS, _USES)) for use in range(_USES)]
        if not any(whole_day):
            return {}
        rows = []
        for i in range(hours):
            cell = calendar.day_and_hour(start_s + i * HOUR_S)[1] * _USES
            used = totals[cell : cell + _USES]
            rows.append(apportion(255, used if any(used) else whole_day))
        return {use: bytes([row[use] for row in rows]) for use in range(_USES) if whole_day[use]}

    def _advance(self, day: int) -> None:
        for new_day in range(max(self._today, day - _DAYS) + 1, day + 1):
            first = new_day % _DAYS * _CELLS
            for cell in range(first, first + _CELLS):
                self._used[cell] = 0
        self._today = max(self._today, day)

    def state(self) -> list[Any]:
        return [self._today, bytes(self._used)]

    def restore(self, state: list[Any]) -> None:
        self._today, self._used = state[0], array("H", state[1])
