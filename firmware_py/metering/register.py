"""A meter's running total, and which of its steps are water."""

from firmware_py.hints import Any

# A new level is believed after this many readings that agree with each other.
_READINGS_TO_REANCHOR = 3
# Dials move in steps of up to a litre, so two close readings can differ by more than the flow.
_RESOLUTION_ML = 1000


class Register:
    """Follows a cumulative register through wraps, resets, spikes and reverse flow.

    `modulus_ml` is where the register wraps to zero; 0 means that it never does.
    """

    def __init__(self, max_flow_ml_per_s: int, modulus_ml: int = 0) -> None:
        self._max_flow_ml_per_s = max_flow_ml_per_s
        self._modulus_ml = modulus_ml
        self.time_s: int | None = None  # Of the last reading that was trusted.
        self._total_ml = 0
        self._stray_s = self._stray_ml = self._strays = 0

    def step(self, time_s: int, total_ml: int) -> int | None:
        """Use since `self.time_s`, or None when this reading does not tell it."""
        if self.time_s is None:
            self._anchor(time_s, total_ml)
            return None
        if time_s <= self.time_s:
            return None
        step_ml = self._plausible(total_ml - self._total_ml, time_s - self.time_s)
        if step_ml is not None:
            self._anchor(time_s, total_ml)
            return step_ml
        if self._plausible(self._total_ml - total_ml, time_s - self.time_s) is not None:
            # Reverse flow: the total stays at its high mark, so the same water is not booked twice.
            self._anchor(time_s, self._total_ml)
            return 0
        self._note_stray(time_s, total_ml)
        return None

    def _plausible(self, step_ml: int, elapsed_s: int) -> int | None:
        if self._modulus_ml:
            step_ml %= self._modulus_ml
            if step_ml > self._modulus_ml // 2:
                return None  # A reset looks like a huge wrap; booking it would bill a burst.
        limit_ml = self._max_flow_ml_per_s * elapsed_s + _RESOLUTION_ML
        return step_ml if 0 <= step_ml <= limit_ml else None

    def _note_stray(self, time_s: int, total_ml: int) -> None:
        agrees = self._plausible(total_ml - self._stray_ml, time_s - self._stray_s) is not None
        self._strays = self._strays + 1 if agrees else 1
        self._stray_s, self._stray_ml = time_s, total_ml
        if self._strays >= _READINGS_TO_REANCHOR:
            self._anchor(time_s, total_ml)

    def _anchor(self, time_s: int, total_ml: int) -> None:
        self.time_s, self._total_ml, self._strays = time_s, total_ml, 0

    def state(self) -> list[Any]:
        return [self.time_s, self._total_ml]

    def restore(self, state: list[Any]) -> None:
        self.time_s, self._total_ml = state
