"""The technician's console: orders come in on standard input, and the flow is shown."""

import os
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, tzinfo

from firmware_py.errors import InputError
from hw_sim.clock import SimulatedClock
from hw_sim.meters.meter import SimulatedMeter
from hw_sim.meters.orders import help_text, parse_order
from hw_sim.meters.watch import Watch
from models_export.progress import say

_SHOW_EVERY_S = 5.0
_TURN_S = 0.1


class Console:
    """It shows a line when something has changed, and whenever Enter is pressed."""

    def __init__(
        self, meter: SimulatedMeter, clock: SimulatedClock, zone: tzinfo, watch: Watch
    ) -> None:
        self._meter, self._clock, self._zone, self._watch = meter, clock, zone, watch
        self._typed: queue.Queue[str] = queue.Queue(maxsize=100)
        self._water_ml = self._flow_ml_per_s = 0
        self._shown, self._looked_at = "", time.monotonic()

    def run(self, speed: float, each_second: Callable[[], None]) -> None:
        """Until `quit`. The meter goes on after the end of the input."""
        threading.Thread(target=self._listen, daemon=True).start()
        say("Type an order, such as `open shower`, or `help` or `quit`.")
        began, start_s = time.monotonic(), self._clock.now_s
        while True:
            due_s = start_s + int((time.monotonic() - began) * speed)
            # A machine that falls behind must still take orders.
            for _ in range(min(due_s - self._clock.now_s, int(speed) + 1)):
                self._tick()
                each_second()
            with suppress(queue.Empty):
                text = self._typed.get(timeout=_TURN_S)
                if text == "quit":
                    return
                self._obey(text)
            if time.monotonic() - self._looked_at >= _SHOW_EVERY_S:
                self._show(always=False)

    def _listen(self) -> None:
        # Unbuffered, since Python cannot exit while a thread holds the lock of sys.stdin.
        with suppress(OSError), os.fdopen(0, "rb", buffering=0, closefd=False) as typed:
            while line := typed.readline(200):
                self._typed.put(line.decode(errors="replace").strip().lower())

    def _tick(self) -> None:
        self._clock.now_s += 1
        water_ml = self._meter.water_ml()
        self._flow_ml_per_s, self._water_ml = water_ml - self._water_ml, water_ml
        self._watch.tick()

    def _obey(self, text: str) -> None:
        if not text:
            self._show(always=True)
        elif text == "help":
            say(help_text(SimulatedMeter))
        else:
            try:
                parse_order(text, SimulatedMeter).give(self._meter)
            except InputError as error:
                say(str(error))

    def _show(self, always: bool) -> None:
        flow = f"{0.06 * self._flow_ml_per_s:6.1f} L/min, {self._water_ml / 1000:.1f} L"
        line = f"meter {flow} | gateway {self._watch.view()}"
        if always or line != self._shown:
            say(f"{datetime.fromtimestamp(self._clock.now_s, self._zone):%a %H:%M:%S}  {line}")
        self._shown, self._looked_at = line, time.monotonic()
