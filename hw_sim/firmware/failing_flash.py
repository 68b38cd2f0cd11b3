"""A board's flash whose power can fail at any byte."""

from pathlib import Path
from typing import Any

from firmware_py.board.flash import Flash


class PowerCut(BaseException):
    """No `Exception`, because no firmware gets to handle it."""


class FailingFlash(Flash):
    """Takes `lasts_bytes` bytes, tearing the write that goes beyond them."""

    def __init__(self, folder: Path, lasts_bytes: int) -> None:
        super().__init__(str(folder))
        self.lasts_bytes = lasts_bytes

    def write(self, file: Any, raw: bytes) -> None:
        room = self.lasts_bytes - self.written_bytes
        super().write(file, raw[:room])
        if len(raw) > room:
            raise PowerCut
