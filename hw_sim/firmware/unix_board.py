"""An installed package running under the real `micropython`, with the simulator as its world."""

import os
import queue
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from firmware_py.board.ports.cues import REPORT
from firmware_py.errors import InputError

Cue = tuple[int, int]  # UTC millisecond, and what happens.

_PATIENCE_S = 600


class BoardStopped(Exception):
    """The firmware crashed or hung. The text is the last that it printed."""


class Report(NamedTuple):
    """`allocated_bytes` and `busy_us` count from the last report, `written_bytes` from power-on."""

    heap_bytes: int
    allocated_bytes: int
    written_bytes: int
    busy_us: int


class UnixBoard:
    """Powered on at `power_on_s`. It runs as far as it has been given cues, and then waits."""

    def __init__(self, folder: Path, heap_bytes: int, power_on_s: int) -> None:
        self._power_on_ms = 1000 * power_on_s
        self.log: list[str] = []
        self._answers: queue.Queue[list[str]] = queue.Queue()
        self._process = subprocess.Popen(
            [find_micropython(), "-X", f"heapsize={heap_bytes}", "main.py"],
            cwd=folder,
            env={**os.environ, "MICROPYPATH": ".frozen:."},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        self._listener = threading.Thread(target=self._listen, name="board", daemon=True)
        self._listener.start()

    def play(self, cues: Iterable[Cue]) -> None:
        times_ms, what = np.array(list(cues), np.int64).reshape(-1, 2).T
        table = np.column_stack([*divmod(times_ms - self._power_on_ms, 1000), what]).astype(
            np.int32
        )
        assert self._process.stdin
        with suppress(BrokenPipeError):  # The next report says why.
            self._process.stdin.write(table.tobytes())
            self._process.stdin.flush()

    def report(self, time_s: int) -> Report:
        """Run until then."""
        self.play([(1000 * time_s, REPORT)])
        return Report(*map(int, self.expect("@report")))

    def expect(self, word: str) -> list[str]:
        with suppress(queue.Empty):
            answer = self._answers.get(timeout=_PATIENCE_S)
            if answer[:1] == [word]:
                return answer[1:]
        raise BoardStopped("\n".join(self.log[-20:]) or "the firmware gave no sign of life")

    def close(self) -> None:
        """As abrupt as a power cut."""
        self._process.kill()
        self._listener.join()
        with suppress(BrokenPipeError), self._process:
            pass

    def _listen(self) -> None:
        assert self._process.stdout
        for raw in self._process.stdout:
            line = raw.decode(errors="replace").rstrip()
            if line.startswith("@"):
                self._answers.put(line.split())
            else:
                self.log.append(line)
        self._answers.put([])


def find_micropython() -> str:
    places = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    if path := shutil.which("micropython", path=places):
        return path
    raise InputError("micropython is not installed. Put its Unix port on the PATH.")
