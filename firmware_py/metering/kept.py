"""State that is no more than a row of attributes."""

from firmware_py.hints import Any
from firmware_py.wire import fields


class Kept:
    """Checkpoints hold the attributes named in `KEPT`, in that order."""

    KEPT: tuple[str, ...] = ()

    def state(self) -> list[Any]:
        return [getattr(self, name) for name in self.KEPT]

    def restore(self, state: list[Any]) -> None:
        for name, value in zip(self.KEPT, fields.items(state, "the state", len(self.KEPT))):
            setattr(self, name, value)
