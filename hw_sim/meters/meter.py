"""A meter on the bench: the demand behind it, fixtures to open by hand, and its faults."""

import threading
from collections.abc import Callable
from typing import Literal

from edge.sources.source import BadReading
from hw_sim.meters.dials import Dial
from hw_sim.meters.orders import order

Fixture = Literal["shower", "tap", "toilet", "bathtub", "irrigation", "leak", "burst"]

_LITRES_PER_MIN = {
    "shower": 9,
    "tap": 4,
    "toilet": 7,
    "bathtub": 16,
    "irrigation": 18,
    "leak": 0.3,
    "burst": 60,
}
_CISTERN_ML = 6000


class Silent(BadReading):
    """The meter does not answer."""


class Refusing(BadReading):
    """The meter answers with an error."""


class SimulatedMeter:
    """Its dial starts at `start_ml` and moves in steps of `step_ml`. Any thread may read it."""

    def __init__(
        self, demand: Dial, clock: Callable[[], int], start_ml: int = 0, step_ml: int = 1
    ) -> None:
        self._demand, self._clock, self._step_ml = demand, clock, step_ml
        self._lock = threading.Lock()
        self._time_s = clock()
        self._demand_ml = demand(self._time_s)
        self._water_ml = 0.0
        self._offset_ml, self._spike_ml = self._in_steps(start_ml), 0
        self._open_ml_per_s: dict[str, float] = {}
        self._cistern_ml = self._reverse_ml_per_s = 0.0
        self._held: tuple[int, int, float] | None = None  # (since when, the dial then, its flow)
        self._fault = ""
        self.bouncing = False

    def water_ml(self) -> int:
        """The truth: what has passed since the start, less what ran back, in whole steps."""
        with self._lock:
            time_s = max(self._time_s, self._clock())
            elapsed_s, demand_ml = time_s - self._time_s, self._demand(time_s)
            if self._reverse_ml_per_s:
                self._water_ml -= self._reverse_ml_per_s * elapsed_s
            else:
                self._water_ml += demand_ml - self._demand_ml + self._by_hand_ml(elapsed_s)
            self._time_s, self._demand_ml = time_s, demand_ml
            return self._in_steps(self._water_ml)

    def shown_ml(self) -> int:
        """What the meter tells whoever asks."""
        total_ml = self._dial_ml() + self._spike_ml
        if self._fault == "silent":
            raise Silent("no answer")
        if self._fault == "refusing":
            raise Refusing("the meter reports a failure")
        return 0 if self._fault == "zero" else max(0, total_ml)

    @order
    def open(self, fixture: Fixture, l_per_min: float = 0) -> None:
        """Run a fixture. A toilet stops when its cistern is full."""
        self.water_ml()
        with self._lock:
            self._open_ml_per_s[fixture] = (l_per_min or _LITRES_PER_MIN[fixture]) * 1000 / 60
            if fixture == "toilet":
                self._cistern_ml = _CISTERN_ML

    @order
    def shut(self, fixture: Literal[Fixture, "all"] = "all") -> None:
        """Shut one fixture, or all that were opened by hand."""
        self.water_ml()
        with self._lock:
            for name in list(self._open_ml_per_s) if fixture == "all" else [fixture]:
                self._open_ml_per_s.pop(name, None)

    @order
    def zero(self) -> None:
        """Report a total of zero."""
        self._fault = "zero"

    @order
    def spike(self, litres: float) -> None:
        """Report this much too much."""
        self._spike_ml = round(1000 * litres)

    @order
    def stick(self, l_per_min: float = 0) -> None:
        """Freeze the dial, or hold its flow flat. When mended it shows the truth again."""
        self._held = self._clock(), self._dial_ml(), l_per_min * 1000 / 60

    @order
    def reverse(self, l_per_min: float) -> None:
        """Let water run backwards, and none forwards."""
        self.water_ml()
        self._reverse_ml_per_s = l_per_min * 1000 / 60

    @order
    def replace(self, litres: float = 0) -> None:
        """Fit a new meter whose dial reads this."""
        self._offset_ml = self._in_steps(1000 * litres) - self.water_ml()

    @order
    def silence(self) -> None:
        """Stop answering."""
        self._fault = "silent"

    @order
    def refuse(self) -> None:
        """Answer with a Modbus exception, or send telegrams without a total."""
        self._fault = "refusing"

    @order
    def bounce(self) -> None:
        """Let the pulse contact chatter on closing and on opening."""
        self.bouncing = True

    @order
    def mend(self) -> None:
        """End every fault of the meter."""
        self.water_ml()
        self._fault, self._held, self.bouncing = "", None, False
        self._spike_ml, self._reverse_ml_per_s = 0, 0.0

    def _dial_ml(self) -> int:
        true_ml, held = self._offset_ml + self.water_ml(), self._held
        if held is None:
            return true_ml
        since_s, held_ml, ml_per_s = held
        return held_ml + self._in_steps(ml_per_s * (self._clock() - since_s))

    def _by_hand_ml(self, elapsed_s: int) -> float:
        used_ml = {name: flow * elapsed_s for name, flow in self._open_ml_per_s.items()}
        if "toilet" in used_ml:
            used_ml["toilet"] = min(used_ml["toilet"], self._cistern_ml)
            self._cistern_ml -= used_ml["toilet"]
        return sum(used_ml.values())

    def _in_steps(self, volume_ml: float) -> int:
        return round(volume_ml) // self._step_ml * self._step_ml
