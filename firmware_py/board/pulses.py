"""A meter with a reed contact. The board is its register, and so keeps the total on flash."""

from firmware_py.board.debounce import TICKS_MASK
from firmware_py.board.port import Port
from firmware_py.board.slots import Slots
from firmware_py.hints import Any

SAVE_EVERY_S = 60  # While water runs. A restart loses the pulses of at most this long.


class PulseMeter:
    def __init__(self, port: Port, settings: dict[str, Any]) -> None:
        gpio = settings["gpio"]
        self._contact = port.watch_contact(gpio["pin"], gpio["debounce_ms"])
        self._ul_per_pulse: int = gpio["ul_per_pulse"]
        self._slots = Slots(port.flash, "total")
        self._total_ul: int = self._slots.load(int) or 0
        self._saved_ul, self._total_ml = self._total_ul, self._total_ul // 1000
        self._counted = self._save_at_s = 0

    def read(self, uptime_s: int) -> int:
        pulses = self._contact.pulses
        if pulses != self._counted:
            self._total_ul += ((pulses - self._counted) & TICKS_MASK) * self._ul_per_pulse
            self._counted, self._total_ml = pulses, self._total_ul // 1000
        if self._total_ul != self._saved_ul and uptime_s >= self._save_at_s:
            self._save_at_s = uptime_s + SAVE_EVERY_S
            self.save()
        return self._total_ml

    def save(self) -> None:
        if self._total_ul != self._saved_ul:
            self._slots.save(self._total_ul)
            self._saved_ul = self._total_ul
