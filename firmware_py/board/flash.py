"""A folder of the board's file system: the one way by which the application reaches flash."""

import os

from firmware_py.hints import Any


class Flash:
    def __init__(self, folder: str) -> None:
        self._folder = folder
        self.written_bytes = 0

    def names(self) -> list[str]:
        return os.listdir(self._folder)

    def free_bytes(self) -> int:
        status = os.statvfs(self._folder)
        return status[1] * status[4]

    def open(self, name: str, mode: str = "rb") -> Any:
        return open(f"{self._folder}/{name}", mode)

    def write(self, file: Any, raw: bytes) -> None:
        self.written_bytes += len(raw)
        if file.write(raw) != len(raw):
            raise OSError("the flash is full")

    def remove(self, name: str) -> None:
        try:
            os.remove(f"{self._folder}/{name}")
        except OSError:
            pass  # It went before a power cut.
