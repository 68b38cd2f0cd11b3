"""What the gateway asks of a meter driver."""

from typing import Protocol


class Source(Protocol):
    modulus_ml: int  # Where the total wraps to zero; 0 if it never does.

    def read(self) -> int | None:
        """The meter's total in millilitres, or None if it cannot be had now."""

    def close(self) -> None: ...
