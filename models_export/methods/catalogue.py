"""The methods by name."""

from collections.abc import Callable, Collection
from typing import Any

from firmware_py.errors import InputError
from firmware_py.model.bundle import Model
from models_export.conditions import Conditions
from models_export.methods.awwarf.base_seasonal import BaseSeasonal
from models_export.methods.awwarf.day_ratio import DayRatio
from models_export.methods.awwarf.last_four import LastFour
from models_export.methods.awwarf.regression import Regression
from models_export.methods.awwarf.rules import Rules
from models_export.methods.dhr import Dhr
from models_export.methods.ensemble import Ensemble
from models_export.methods.hybrid import Hybrid
from models_export.methods.method import Method
from models_export.methods.odan_reis.dan2 import Dan2, HybridDan2
from models_export.methods.odan_reis.fourier import Fourier
from models_export.methods.odan_reis.mlp import HybridMlp, Mlp
from models_export.methods.options import MethodOptions, parse_weights
from models_export.methods.pattern import Pattern
from models_export.methods.survalent.similar_day import SimilarDay
from models_export.methods.survalent.weighted_weeks import LastWeek, WeightedWeeks

DEFAULT, ALL = "hybrid", "all"
_DHR, _ENSEMBLE = "dhr", "ensemble"
_PUBLISHED: dict[str, Callable[[Conditions, MethodOptions], Method]] = {
    method.name: method
    for method in (
        *(LastWeek, WeightedWeeks, SimilarDay),
        *(Fourier, Mlp, Dan2, HybridMlp, HybridDan2),
        Pattern,
        *(DayRatio, LastFour, Regression, BaseSeasonal, Rules),
    )
}
METHODS = (DEFAULT, _DHR, *_PUBLISHED, _ENSEMBLE)
# The methods that read each setting.
_READERS = {
    "model": [DEFAULT],
    "weeks": [WeightedWeeks.name],
    **{name: [SimilarDay.name] for name in ("match_weights", "growth", "no_day_types", "tables")},
    "inputs": [net.name for net in (Mlp, HybridMlp, Dan2, HybridDan2)],
    **{name: [_ENSEMBLE] for name in ("members", "fit_weights")},
}


def make_method(
    name: str, conditions: Conditions, *, model: Model | None = None, **settings: Any
) -> Method:
    """`model` is for the hybrid method, which otherwise trains its own.

    `settings` are the fields of `MethodOptions`, as the command line takes them.
    """
    options = MethodOptions(**settings)
    if name == DEFAULT:
        return Hybrid(conditions, model)
    if name == _DHR:
        return Dhr(conditions)
    if name == _ENSEMBLE:
        weights = _member_weights(options)
        members = {each: make_method(each, conditions, model=model, **settings) for each in weights}
        return Ensemble(members, list(weights.values()), options.fit_weights)
    if name not in _PUBLISHED:
        raise InputError(f"there is no method {name!r}. Choose from: {', '.join(METHODS)}.")
    return _PUBLISHED[name](conditions, options)


def refuse_idle_settings(
    methods: Collection[str], model: Model | None, options: MethodOptions
) -> None:
    """A setting that none of `methods` reads most likely means a forgotten --method."""
    running = {*methods, *(_member_weights(options) if _ENSEMBLE in methods else ())}
    defaults = {"model": None, **vars(MethodOptions())}
    for name, value in {"model": model, **vars(options)}.items():
        if value != defaults[name] and running.isdisjoint(_READERS[name]):
            flag, readers = "--" + name.replace("_", "-"), " or ".join(_READERS[name])
            raise InputError(f"{flag} has no effect here: it is for --method {readers}")


def _member_weights(options: MethodOptions) -> dict[str, float]:
    return parse_weights("--members", options.members, METHODS[:-1])
