"""The methods by name."""

from collections.abc import Callable

from firmware_py.errors import InputError
from firmware_py.model.bundle import Model
from models_export.conditions import Conditions
from models_export.methods.hybrid import Hybrid
from models_export.methods.method import Method
from models_export.methods.weighted_weeks import WeightedWeeks

DEFAULT = "hybrid"
METHODS: dict[str, Callable[[Conditions], Method]] = {
    "hybrid": Hybrid,
    "weighted-weeks": WeightedWeeks,
}


def make_method(name: str, conditions: Conditions, model: Model | None = None) -> Method:
    """`model` is for the hybrid method, which otherwise trains its own."""
    if name not in METHODS:
        raise InputError(f"there is no method {name!r}. Choose from: {', '.join(METHODS)}.")
    return Hybrid(conditions, model) if name == "hybrid" else METHODS[name](conditions)
