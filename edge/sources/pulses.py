"""A meter's reed contact or open-collector output on a GPIO line."""

import math
import time
from collections.abc import Iterator
from typing import Protocol

from edge.config import GpioConfig
from edge.sources.source import Reading, Source
from firmware_py.board.debounce import TICKS_MASK, Debouncer
from firmware_py.errors import InputError

_KERNEL_EDGES = 1024  # The most that Linux will queue. The queue is emptied every second.


class Contact(Protocol):
    closed_at_start: bool

    def now_ms(self) -> int: ...

    def edges(self) -> Iterator[tuple[bool, int]]:
        """(closed, millisecond) of each change since the last call."""

    def close(self) -> None: ...


class PulseSource(Source):
    keeps_total = False

    def __init__(self, config: GpioConfig, contact: Contact) -> None:
        super().__init__()
        self._contact, self._ml_per_pulse = contact, config.ml_per_pulse
        self._closed = contact.closed_at_start
        self._debouncer = Debouncer(config.debounce_ms, self._closed)
        self._base_ml = self._pulses = 0
        self.resolution_ml = math.ceil(config.ml_per_pulse)

    def resume(self, total_ml: int) -> None:
        self._base_ml = total_ml

    def ask(self, time_s: int) -> None:
        if self._count():
            self._offer(time_s, self._base_ml + round(self._pulses * self._ml_per_pulse))

    def take(self, time_s: int) -> Reading | None:
        self._count()
        return super().take(time_s)

    def close(self) -> None:
        self._contact.close()

    def _count(self) -> bool:
        now_ms = self._contact.now_ms()
        try:
            for closed, edge_ms in self._contact.edges():
                self._debouncer.see(closed, edge_ms & TICKS_MASK)
                self._closed, now_ms = closed, max(now_ms, edge_ms)
        except OSError as error:
            self.problem = f"cannot read the GPIO line: {error.strerror}"
            return False
        self._debouncer.see(self._closed, now_ms & TICKS_MASK)
        self._pulses += (self._debouncer.pulses - self._pulses) & TICKS_MASK
        return True


class GpioContact:
    """The kernel stamps and queues the edges, so a busy gateway misses none."""

    def __init__(self, config: GpioConfig) -> None:
        try:
            import gpiod
            from gpiod.line import Bias, Direction, Edge, Value
        except ImportError as error:
            raise InputError(
                'pulses need gpiod. Install the gpio extra; in a clone: pip install ".[gpio]"'
            ) from error
        settings = gpiod.LineSettings(Direction.INPUT, Edge.BOTH, Bias.PULL_UP)
        try:
            self._request = gpiod.request_lines(
                str(config.chip), {config.line: settings}, "metercast", _KERNEL_EDGES
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot use line {config.line} of {config.chip}: {error}") from error
        self._falling = gpiod.EdgeEvent.Type.FALLING_EDGE
        self.closed_at_start = self._request.get_value(config.line) == Value.INACTIVE

    def now_ms(self) -> int:
        return time.monotonic_ns() // 10**6

    def edges(self) -> Iterator[tuple[bool, int]]:
        for _ in range(_KERNEL_EDGES):  # A floating line would never run dry.
            if not self._request.wait_edge_events(0):
                return
            for event in self._request.read_edge_events():
                yield event.event_type == self._falling, event.timestamp_ns // 10**6

    def close(self) -> None:
        self._request.release()
