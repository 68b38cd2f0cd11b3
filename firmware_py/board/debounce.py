"""Counts the closings of a contact that bounces."""

TICKS_MASK = (1 << 30) - 1  # MicroPython's ticks wrap here, and larger numbers would allocate.


class Debouncer:
    """A level is believed once it has held for `settle_ms`, on closing and on opening alike.

    `see` allocates nothing, so an interrupt may call it. A contact that is closed at the start
    is no pulse: a meter can rest with its magnet on the reed.
    """

    def __init__(self, settle_ms: int, closed: bool = False) -> None:
        self._settle_ms = settle_ms
        self._believed = self._seen = closed
        self._since_ms = 0
        self.pulses = 0  # Wraps with TICKS_MASK.

    def see(self, closed: bool, now_ms: int) -> None:
        """Call at every edge, and with the present level before reading `pulses`."""
        held_ms = (now_ms - self._since_ms) & TICKS_MASK
        if self._seen != self._believed and held_ms >= self._settle_ms:
            self._believed = self._seen
            if self._believed:
                self.pulses = (self.pulses + 1) & TICKS_MASK
        if closed != self._seen:
            self._seen, self._since_ms = closed, now_ms
