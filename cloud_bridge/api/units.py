"""Millilitres in the unit that a user chose."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

UnitName = Literal["litres", "us_gallons", "imperial_gallons"]
Amount = Annotated[float, Field(ge=0, le=1e11, allow_inf_nan=False)]  # As typed into a form.
SignedAmount = Annotated[float, Field(ge=-1e11, le=1e11, allow_inf_nan=False)]


@dataclass(frozen=True)
class Unit:
    name: str
    symbol: str
    ml: float

    @property
    def column(self) -> str:
        return self.name.lower().replace(" ", "_")

    def exact(self, volume_ml: int) -> float:
        return round(volume_ml / self.ml, 4)

    def number(self, volume_ml: float) -> str:
        """Small volumes keep a decimal, and one too small for that is not shown as none."""
        amount = volume_ml / self.ml
        if 0 < amount < 0.05:
            return "<0.1"
        return f"{amount:,.0f}" if abs(amount) >= 9.95 or not amount else f"{amount:.1f}"

    def text(self, volume_ml: float) -> str:
        return f"{self.number(volume_ml)}\N{NO-BREAK SPACE}{self.symbol}"

    def roughly(self, volume_ml: float) -> str:
        """For an estimate, whose last digits would claim too much."""
        return self.text(float(f"{volume_ml / self.ml:.3g}") * self.ml)

    def for_input(self, volume_ml: int | None) -> str:
        return "" if volume_ml is None else f"{volume_ml / self.ml:.2f}".rstrip("0").rstrip(".")

    def to_ml(self, amount: float) -> int:
        return round(amount * self.ml)


UNITS = {
    "litres": Unit("litres", "L", 1000),
    "us_gallons": Unit("US gallons", "gal", 3785.411784),
    "imperial_gallons": Unit("imperial gallons", "gal", 4546.09),
}
