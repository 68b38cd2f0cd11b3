"""The Unix port, on which the simulator plays the hardware and the passing of time.

Standard input is a script of cues, each three 32-bit integers: the second since power-on, its
millisecond, and what happens then. Sleep takes no real time, except while the network is awaited.
"""

import gc
import select
import sys
import time
from array import array

from firmware_py.board.debounce import TICKS_MASK, Debouncer
from firmware_py.board.flash import Flash
from firmware_py.board.ports.cues import CLOSE, CUT_POWER, ONLINE, OPEN
from firmware_py.hints import Any, Callable

_NETWORK_SPEED = 8  # Simulated milliseconds for each real one.
_LAST_GASP_BYTES = 6000  # Beyond an hour's records and totals, and short of a checkpoint.


class _Flash(Flash):
    lasts_bytes: int | None = None

    def write(self, file: Any, raw: bytes) -> None:
        if self.lasts_bytes is not None and self.written_bytes > self.lasts_bytes:
            super().write(file, raw[: len(raw) // 2])
            print("@cut")
            time.sleep(3600)  # The simulator kills the process.
        super().write(file, raw)


class Unix:
    def __init__(self) -> None:
        self.flash = _Flash("metercast")
        self._cue = array("i", (0, 0, OPEN))
        self._contact = Debouncer(0)
        self._is_online = self._is_closed = False
        self._now_ms = self._allocated = self._busy_us = 0
        self._woke_us = _ticks_us()

    def ticks_ms(self) -> int:
        return self._now_ms & TICKS_MASK

    def sleep(self, duration_ms: int, awaits_network: bool) -> None:
        self._busy_us += _ticks_us() - self._woke_us
        if awaits_network:
            time.sleep_ms(1)  # type: ignore[attr-defined]
        self._now_ms += _NETWORK_SPEED if awaits_network else duration_ms
        while (at_ms := 1000 * self._cue[0] + self._cue[1]) <= self._now_ms:
            self._act(at_ms, self._cue[2])
            if not sys.stdin.buffer.readinto(self._cue):  # type: ignore[union-attr]
                sys.exit()
        self._contact.see(self._is_closed, self.ticks_ms())
        self._woke_us = _ticks_us()

    def is_online(self, wifi: dict[str, str]) -> bool:
        return self._is_online

    def set_time(self, utc_s: int) -> None:
        """The machine's clock is not the simulation's to set."""

    def watch_contact(self, pin: int, settle_ms: int) -> Debouncer:
        self._contact = Debouncer(settle_ms)
        return self._contact

    def open_line(self, modbus: dict[str, Any]) -> Callable[[bytes, int], bytes]:
        """UART n is the terminal that the file `uartn` links to."""
        line, poller = open(f"uart{modbus['uart']}", "r+b"), select.poll()  # noqa: SIM115
        poller.register(line, select.POLLIN)

        def exchange(request: bytes, size: int) -> bytes:
            while poller.poll(0):
                line.read(1)
            line.write(request)
            answer = b""
            while len(answer) < size and poller.poll(100 if answer else modbus["timeout_ms"]):
                answer += line.read(1)
            return answer

        return exchange

    def restart(self) -> None:
        sys.exit(1)

    def _act(self, at_ms: int, cue: int) -> None:
        if cue <= CLOSE:
            self._is_closed = cue == CLOSE
            self._contact.see(self._is_closed, at_ms & TICKS_MASK)
        elif cue <= ONLINE:
            self._is_online = cue == ONLINE
        elif cue == CUT_POWER:
            self.flash.lasts_bytes = self.flash.written_bytes + _LAST_GASP_BYTES
        else:
            allocated = _heap_bytes() - self._allocated
            gc.collect()
            print("@report", _heap_bytes(), allocated, self.flash.written_bytes, self._busy_us)
            self._allocated, self._busy_us = _heap_bytes(), 0


def _heap_bytes() -> int:
    return gc.mem_alloc()  # type: ignore[attr-defined,no-any-return]


def _ticks_us() -> int:
    return time.ticks_us()  # type: ignore[attr-defined,no-any-return]
