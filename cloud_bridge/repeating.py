"""A thread that repeats one step and outlives its failures."""

import logging
import threading
from collections.abc import Callable

log = logging.getLogger(__name__)

_AFTER_FAILURE_S = 2.0
_CLOSE_WAIT_S = 20.0


class Repeating:
    """`step` returns whether more work is waiting; if not, the thread rests for `pause_s`."""

    def __init__(self, name: str, step: Callable[[], object], pause_s: float) -> None:
        self._step, self._pause_s = step, pause_s
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """A step that takes longer than the wait is abandoned, as if the process had died."""
        self._closing.set()
        self._thread.join(_CLOSE_WAIT_S)

    def _run(self) -> None:
        pause_s = 0.0
        while not self._closing.wait(pause_s):
            try:
                pause_s = 0.0 if self._step() else self._pause_s
            except Exception:  # A full disk or a database restart must not end it for good.
                log.exception("%s failed and will try again", self._thread.name)
                pause_s = max(self._pause_s, _AFTER_FAILURE_S)
