"""Millilitres in the unit that a user chose."""

from dataclasses import dataclass
from itertools import count
from typing import Annotated, Literal

from pydantic import Field

UnitName = Literal["litres", "us_gallons", "imperial_gallons"]
Amount = Annotated[float, Field(ge=0, le=1e11, allow_inf_nan=False)]  # As typed into a form.
SignedAmount = Annotated[float, Field(ge=-1e11, le=1e11, allow_inf_nan=False)]

_MOST_DIGITS = 5  # Past this, a volume reads better in the bulk unit.


@dataclass(frozen=True)
class Unit:
    name: str
    symbol: str
    ml: float
    larger: "Unit | None" = None  # A bulk unit has none.

    @property
    def bulk(self) -> "Unit":
        """For zones and mains: cubic metres, or thousands of gallons."""
        return self.larger or self

    @property
    def column(self) -> str:
        return self.name.lower().replace(" ", "_")

    def fitting(self, volume_ml: float) -> "Unit":
        return self.bulk if abs(volume_ml) >= 10**_MOST_DIGITS * self.ml else self

    def exact(self, volume_ml: int) -> float:
        return round(volume_ml / self.ml, 4)

    def number(self, volume_ml: float) -> str:
        """Small volumes keep decimals, and one too small for those is not shown as none."""
        amount = volume_ml / self.ml
        if abs(amount) >= 9.95 or not amount:
            return f"{amount:,.0f}"
        decimals = 1 if self.larger or abs(amount) >= 0.995 else 2
        least = 10**-decimals
        return f"<{least}" if 0 < amount < least / 2 else f"{amount:.{decimals}f}"

    def text(self, volume_ml: float) -> str:
        unit = self.fitting(volume_ml)
        return f"{unit.number(volume_ml)}\N{NO-BREAK SPACE}{unit.symbol}"

    def roughly(self, volume_ml: float) -> str:
        """For an estimate, whose last digits would claim too much."""
        return self.text(float(f"{volume_ml / self.ml:.3g}") * self.ml)

    def for_input(self, volume_ml: int | None) -> str:
        """As short as can be, yet saving it untouched changes nothing."""
        if volume_ml is None:
            return ""
        texts = (f"{volume_ml / self.ml:.{decimals}f}" for decimals in count())
        return next(text for text in texts if self.to_ml(float(text)) == volume_ml)

    def to_ml(self, amount: float) -> int:
        return round(amount * self.ml)


def _gallons(name: str, ml: float) -> Unit:
    return Unit(name, "gal", ml, Unit(f"thousands of {name}", "kgal", 1000 * ml))


UNITS = {
    "litres": Unit("litres", "L", 1000, Unit("cubic metres", "m³", 1_000_000)),
    "us_gallons": _gallons("US gallons", 3785.411784),
    "imperial_gallons": _gallons("imperial gallons", 4546.09),
}
