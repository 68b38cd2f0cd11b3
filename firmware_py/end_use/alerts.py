"""Opens and resolves leak alerts, from the flow in five-minute windows."""

from array import array

from firmware_py.end_use.classes import IRRIGATION
from firmware_py.end_use.floor import MAX_FLOOR_ML_PER_H, WINDOW_S, steady_rate
from firmware_py.end_use.parts import PartFinder
from firmware_py.end_use.shares import Shares
from firmware_py.hints import Any
from firmware_py.local_time import HOUR_S, Calendar
from firmware_py.wire.records import BURST, CONTINUOUS_FLOW, RUNNING_TOILET, USE_WHILE_AWAY, Alert

_LITRE_A_MINUTE = 60_000  # Rates are in mL/h.
_BURST, _SLOW_BURST = 25 * _LITRE_A_MINUTE, 10 * _LITRE_A_MINUTE
_BURST_WINDOWS = 3  # 375 L, which is more than any bath.
_DRIP, _VISIT = 400, 2000 * HOUR_S // WINDOW_S  # A visitor draws 2 L, and an ice maker less.
_LONGEST_WATERING_S, _LONGEST_WET_S, _LONGEST_UNDRY_H = 4 * HOUR_S, 6 * HOUR_S, 24
_REMEMBERED_DAYS = 400  # A garden's timer is still known after the winter.


class LeakWatch:
    """`away_s` and `may_have_garden` come from commands, and are no part of the state."""

    def __init__(self, finder: PartFinder, shares: Shares, calendar: Calendar) -> None:
        self._finder, self._shares, self.calendar = finder, shares, calendar
        self.away_s, self.may_have_garden = (0, 0), True
        self._repaired_s = self._refilled_h = 0
        self._open: list[list[Any]] = []  # Kind, opened, rate, and the windows that resolve it.
        self._cistern = 0  # The median rate at which it fills.
        self._run_s = self._run_rate = 0  # Since when more than a trickle flows, and its top rate.
        self._undry: list[int] = []  # The rates of the last day's hours, back to a dry one.
        self._watered = array("H", bytes(4 * 24))  # By local hour: litres a minute, and the day.

    def note_flush(self, ml_per_h: int) -> None:
        step = self._cistern // 50
        self._cistern += max(-step, min(step, ml_per_h - self._cistern)) if step else ml_per_h

    def check(self, now_s: int) -> list[Alert]:
        """Call at the end of each window."""
        rates = self._finder.floor.rates
        alerts = self._resolve(now_s) if self._open else []
        self._follow_run(now_s)
        if now_s % HOUR_S < WINDOW_S:
            self._follow_hours()
        if not rates[-1] and len(self._undry) < _LONGEST_UNDRY_H:
            return alerts
        for found in (self._fast(now_s), self._slow(now_s), self._visit(now_s)):
            if found:
                kind, opened_s, rate, _ = found
                if self._is_news(kind, rate):
                    self._open.append(found)
                    alerts.append(Alert(kind, opened_s, None, rate))
        return alerts

    def _is_news(self, kind: str, rate: int) -> bool:
        """An open leak explains every other sign but a burst, or a far greater flow."""
        for open_kind, _, open_rate, _ in self._open:
            explains = open_kind != USE_WHILE_AWAY and kind != BURST and rate < 5 * open_rate
            if open_kind == kind or explains:
                return False
        return True

    def _resolve(self, now_s: int) -> list[Alert]:
        floor, alerts = self._finder.floor, []
        for entry in self._open[:]:
            kind, opened_s, rate, windows = entry
            if kind == USE_WHILE_AWAY:
                has_ended = max(floor.rates) < floor.ml_per_h + _VISIT or not self._is_away(now_s)
            else:
                has_ended = 3 * sum(floor.rates[-windows:]) < rate * windows
            if has_ended:
                self._open.remove(entry)
                if kind != USE_WHILE_AWAY:
                    self._undry, self._repaired_s = [], now_s
                alerts.append(Alert(kind, opened_s, now_s, rate))
        return alerts

    def _follow_run(self, now_s: int) -> None:
        """A long, strong run that stops by itself was the garden, and may come again."""
        rates, since_s, highest = self._finder.floor.rates, self._run_s, self._run_rate
        if rates[-1] > MAX_FLOOR_ML_PER_H:
            held = min(rates[-_BURST_WINDOWS:])
            self._run_s, self._run_rate = since_s or now_s - WINDOW_S, max(highest, held)
        elif since_s:
            self._run_s, self._run_rate, run_s = 0, 0, now_s - since_s
            if (highest >= _BURST * 4 // 5 or run_s >= HOUR_S) and run_s < _LONGEST_WATERING_S:
                for time_s in range(since_s, now_s + HOUR_S, HOUR_S // 2):
                    day, hour = self.calendar.day_and_hour(time_s)
                    usual = max(highest, self._usual_rate(time_s)) // _LITRE_A_MINUTE
                    self._watered[2 * hour], self._watered[2 * hour + 1] = min(usual, 0xFFFF), day

    def _usual_rate(self, time_s: int) -> int:
        day, hour = self.calendar.day_and_hour(time_s)
        is_recent = day - self._watered[2 * hour + 1] <= _REMEMBERED_DAYS
        return (
            self._watered[2 * hour] * _LITRE_A_MINUTE if is_recent and self.may_have_garden else 0
        )

    def _follow_hours(self) -> None:
        finder = self._finder
        rate = sum(finder.floor.rates) // len(finder.floor.rates)
        self._undry = self._undry[1 - _LONGEST_UNDRY_H :] + [rate] if rate >= _DRIP else []
        self._refilled_h = self._refilled_h + 1 if finder.refills else 0
        finder.refills = 0

    def _fast(self, now_s: int) -> list[Any] | None:
        rates, since_s = self._finder.floor.rates, self._run_s
        if not since_s:
            return None
        is_endless = now_s - since_s >= _LONGEST_WATERING_S
        usual = 0 if is_endless else self._usual_rate(now_s) * 4 // 3
        held, steady = min(rates[-_BURST_WINDOWS:]), steady_rate(rates, self._finder.pulse.ml)
        if held >= max(_BURST, usual):
            return [BURST, since_s, held, 1]
        if steady > max(MAX_FLOOR_ML_PER_H, usual) and 5 * abs(steady - self._cistern) < steady:
            return [RUNNING_TOILET, since_s, steady, 1]
        if is_endless and not self._open:
            return [BURST if min(rates) >= _SLOW_BURST else CONTINUOUS_FLOW, since_s, min(rates), 1]
        return None

    def _slow(self, now_s: int) -> list[Any] | None:
        floor = self._finder.floor
        is_refilling = self._refilled_h >= len(self._undry) - 2 > 0
        kind = RUNNING_TOILET if is_refilling and not floor.ml_per_h else CONTINUOUS_FLOW
        # A cooler runs through a hot afternoon, but seldom on into the morning.
        is_morning = 2 <= self.calendar.day_and_hour(now_s)[1] < 12
        wet_s = min(floor.wet_s, now_s - self._repaired_s)
        if wet_s >= _LONGEST_WET_S * (1 if is_morning else 2) and min(floor.rates) >= _DRIP:
            return [kind, now_s - wet_s, floor.ml_per_h or min(floor.rates), 2]
        if len(self._undry) == _LONGEST_UNDRY_H:
            # A large family may leave no hour dry either, but its quietest hours do not agree.
            least, _, third = sorted(self._undry)[:3]
            if 2 * third <= 3 * least + 2 * self._finder.pulse.ml:
                return [kind, now_s - _LONGEST_UNDRY_H * HOUR_S, least, len(floor.rates)]
        return None

    def _visit(self, now_s: int) -> list[Any] | None:
        floor = self._finder.floor
        rate = floor.rates[-1] - floor.ml_per_h
        if rate < _VISIT or not self._is_away(now_s):
            return None
        hour = self.calendar.day_and_hour(now_s - WINDOW_S // 2)[1]
        if self._shares.dominates(IRRIGATION, hour):
            return None  # A timer waters the garden whoever is at home.
        return [USE_WHILE_AWAY, now_s - WINDOW_S, rate, len(floor.rates)]

    def _is_away(self, now_s: int) -> bool:
        return self.away_s[0] <= now_s - WINDOW_S and now_s <= self.away_s[1]

    def state(self) -> list[Any]:
        run = [self._run_s, self._run_rate]
        lists = [[list(entry) for entry in self._open], run, list(self._undry)]
        return lists + [self._repaired_s, self._refilled_h, self._cistern, bytes(self._watered)]

    def restore(self, state: list[Any]) -> None:
        self._open, (self._run_s, self._run_rate), self._undry = state[:3]
        self._repaired_s, self._refilled_h, self._cistern = state[3:6]
        self._watered = array("H", state[6])
