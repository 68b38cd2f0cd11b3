"""The main loop: sample on time, and use the time in between for the network."""

import gc
import sys

from firmware_py.board.clock import Backlog, Clock
from firmware_py.board.debounce import TICKS_MASK
from firmware_py.board.port import Meter, Port
from firmware_py.board.settings import load_settings
from firmware_py.board.sntp import Sntp
from firmware_py.board.station import Station
from firmware_py.board.uplink import Uplink
from firmware_py.hints import Any, Callable
from firmware_py.local_time import HOUR_S
from firmware_py.metering.quality import MISSING
from firmware_py.model.bundle import END_USE, FORECAST
from firmware_py.wire.health import MeterHealth

_BUSY_SLEEP_MS, _LONGEST_SLEEP_S = 20, 10
_START_GARBAGE_BYTES = 2048
_RESTART_AFTER_MS = 10_000  # Long enough to break in with mpremote.


def run(port: Port, open_meter: Callable[[Port, dict[str, Any]], Meter]) -> None:
    """Nobody is there to read an error, so any that gets this far ends in a restart."""
    try:
        # The heap is never compacted. Collecting often packs what lasts, leaving room for tables.
        gc.threshold(_START_GARBAGE_BYTES)  # type: ignore[attr-defined]
        settings = load_settings(port.flash)
        app = App(port, settings, open_meter(port, settings))
        gc.collect()
        # Small objects then stay in the low part of what is free, and large ones find the rest.
        gc.threshold(gc.mem_free() // 3)  # type: ignore[attr-defined]
        while True:
            app.step()
    except Exception as error:
        sys.print_exception(error)  # type: ignore[attr-defined]
    port.sleep(_RESTART_AFTER_MS, False)
    port.restart()


class App:
    def __init__(self, port: Port, settings: dict[str, Any], meter: Meter) -> None:
        self._port, self._meter, self._wifi = port, meter, settings["wifi"]
        self._interval_s: int = settings["interval_s"]
        self._ticks_ms, self._uptime_s, self._sample_at_s = port.ticks_ms(), 0, 0
        self._station = Station(port.flash, settings, meter)
        self._clock, self._backlog = Clock(self._station.last_s), Backlog()
        self._sntp = Sntp(*settings["time_server"])
        self._uplink = Uplink(port.flash, settings, self._station, self._meter_health)
        self._read_s = self._before_s = 0
        self._total_ml: int | None = None
        self._before_ml: int | None = None

    def step(self) -> None:
        self._tick()
        if self._uptime_s >= self._sample_at_s:
            self._sample()
            self._tick()  # An hour's forecast takes a board seconds.
        is_busy = self._port.is_online(self._wifi) and self._use_network()
        into_second_ms = self._tick()
        sleep_s = min(self._sample_at_s - self._uptime_s, _LONGEST_SLEEP_S)
        sleep_ms = _BUSY_SLEEP_MS if is_busy else max(0, 1000 * sleep_s - into_second_ms)
        self._port.sleep(sleep_ms, is_busy)

    def _tick(self) -> int:
        """Bring the uptime up to date. Returns the milliseconds beyond it."""
        elapsed_ms = (self._port.ticks_ms() - self._ticks_ms) & TICKS_MASK
        self._uptime_s += elapsed_ms // 1000
        self._ticks_ms = (self._ticks_ms + elapsed_ms - elapsed_ms % 1000) & TICKS_MASK
        return elapsed_ms % 1000

    def _sample(self) -> None:
        uptime_s = self._uptime_s
        total_ml, now_s = self._meter.read(uptime_s), self._clock.now_s(uptime_s)
        self._sample_at_s = uptime_s + self._interval_s - (now_s or 0) % self._interval_s
        if now_s is not None:
            self._book(now_s, total_ml)
        elif total_ml is not None:
            self._backlog.hold(uptime_s, total_ml)

    def _book(self, time_s: int, total_ml: int | None) -> None:
        self._before_s, self._before_ml = self._read_s, self._total_ml
        self._read_s, self._total_ml = time_s, total_ml
        if self._station.read(time_s, total_ml):
            self._uplink.wake()

    def _use_network(self) -> bool:
        """Returns whether an answer is awaited."""
        uptime_s = self._uptime_s
        utc_s = self._sntp.poll(uptime_s)
        if utc_s is not None:
            self._clock.sync(uptime_s, utc_s)
        now_s = self._clock.now_s(uptime_s)
        if now_s is None:  # Without the date no certificate can be checked.
            return self._sntp.is_busy
        if utc_s is not None:
            self._restamp(now_s)
            return True
        self._uplink.poll(uptime_s, now_s)
        return self._sntp.is_busy or self._uplink.is_busy

    def _restamp(self, now_s: int) -> None:
        self._port.set_time(now_s)
        if now_s < self._station.last_s:
            print("the clock was days ahead, so learning starts again")
            self._station.start_over()
        for time_s, total_ml in self._backlog.release(self._uptime_s, now_s):
            self._book(time_s, total_ml)

    def _meter_health(self) -> MeterHealth:
        node = self._station.node
        versions = node.model_version(FORECAST), node.model_version(END_USE)
        if self._total_ml is None:
            return MeterHealth(None, None, None, MISSING, *versions)
        flow_ml_per_h = None
        if self._before_ml is not None and self._read_s > self._before_s:
            used_ml = max(0, self._total_ml - self._before_ml)
            flow_ml_per_h = used_ml * HOUR_S // (self._read_s - self._before_s)
        quality = node.register.quality
        return MeterHealth(self._read_s, self._total_ml, flow_ml_per_h, quality, *versions)
