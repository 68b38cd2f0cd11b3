"""A thread that repeats one step and outlives its failures."""

import logging
import threading
from collections.abc import Callable

from sqlalchemy.exc import OperationalError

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
        pause_s, trouble = 0.0, None
        while not self._closing.wait(pause_s):
            try:
                pause_s = 0.0 if self._step() else self._pause_s
            except Exception as error:  # A full disk or a database restart must not end it.
                if type(error) is not trouble:  # Once, or an outage would fill the log.
                    self._report(error)
                pause_s, trouble = max(self._pause_s, _AFTER_FAILURE_S), type(error)
            else:
                if trouble:
                    log.warning("%s: working again", self._thread.name)
                trouble = None

    def _report(self, error: Exception) -> None:
        if isinstance(error, OperationalError):
            cause = str(error.orig).partition("\n")[0]
            log.error("%s: waiting for the database: %s", self._thread.name, cause)
        else:
            log.error("%s: failed, and will try again", self._thread.name, exc_info=error)
